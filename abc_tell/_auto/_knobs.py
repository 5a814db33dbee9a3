P = dict(
    inner=0.7, edge=4.0, step=0.2, rho=0.5, rhoM=0.2, rhoL=0.2, shrink=0.5, horizon=20, nl=4, every=3, calls=5,
    eta=1.0, spread=1.0, wscale=0.0, scale=1.0, nz=-12.0, dare=1.0, glob=0.05, n0=1.0, flip=1.0, cw=0.0,
    growth=6.0, decades=2.5, srho=0.6, slim=1.5, sdare=0.1, avg=0.25, keep=0, tol=1e-3, window=8, first=0, spow=1.5,
    look=0.5, pb=0.11, size=0.25, arch=1.4, cr0=0.5, f0=0.5, rsp=0, coord=0.0, nmin=4, severy=6, local=1, wmin=0.03,
)
