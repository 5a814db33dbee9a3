"""The report's style sheet and its one script."""

FIRST_ROWS = 500  # of the table of results; laying out 20,000 takes a browser seconds

STYLE = """
:root{color-scheme:light dark;--page:#f6f7f9;--card:#fff;--ink:#1c2330;--soft:#5b6575;
--rule:#e3e6eb;--blue:#2563b0;--gold:#d97a06;--red:#c9362f;--grey:#9aa3b0;--green:#2c8c6b;
--note:#fff7e6}
@media screen and (prefers-color-scheme:dark){:root{--page:#14171c;--card:#1d2128;--ink:#e6e9ee;
--soft:#a0a9b7;--rule:#323843;--blue:#6ba6f0;--gold:#f2a63b;--red:#f0756e;--grey:#717b89;
--green:#55c09a;--note:#302818}}
*{box-sizing:border-box}
body{margin:0 auto;max-width:1120px;padding:24px 16px;background:var(--page);color:var(--ink);
font:15px/1.5 system-ui,-apple-system,"Segoe UI",Roboto,sans-serif;overflow-wrap:anywhere}
h1{font-size:26px;line-height:1.2;margin:0}
h2{font-size:18px;margin:0 0 8px}
h3{font-size:15px;margin:16px 0 4px}
p{margin:6px 0}
.live{color:var(--gold);font-size:14px;font-weight:600}
.soft,footer,caption{color:var(--soft);font-size:14px}
section,.tiles div{background:var(--card);border:1px solid var(--rule);border-radius:8px}
section{margin:16px 0;padding:18px 20px}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(150px,1fr));gap:12px;
margin:16px 0}
.tiles div{padding:10px 16px}
.tiles dt,.tiles small{display:block;color:var(--soft);font-size:13px;font-weight:400}
.tiles dd{margin:0;font-size:21px;font-weight:600}
.grid{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(235px,100%),1fr));
gap:12px 24px;align-items:start;margin-top:10px}
.grid.fill{grid-template-columns:repeat(auto-fit,minmax(min(235px,100%),1fr))}
.advice,.caution{background:var(--note);border-left:3px solid var(--gold);border-radius:4px;
margin:10px 0;padding:6px 14px 12px}
.caution{padding-bottom:6px}
ul{margin:6px 0;padding-left:20px;font-size:14px}
code{font:13px/1.5 ui-monospace,Menlo,Consolas,monospace}
pre{margin:0;padding:6px 10px;background:var(--card);border-radius:4px;white-space:pre-wrap;
user-select:all}
summary,label{cursor:pointer}
summary{margin-top:12px;color:var(--blue)}
table{border-collapse:collapse;width:100%;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:4px 12px 4px 0;text-align:left;vertical-align:top;
border-bottom:1px solid var(--rule)}
th{color:var(--soft);font-weight:600;overflow-wrap:normal}
.scroll{overflow:auto;max-height:466px;margin-top:10px;border:1px solid var(--rule);
border-radius:4px}
.scroll th,.scroll td{white-space:nowrap;padding:4px 10px}
.scroll th{position:sticky;top:0;background:var(--card)}
.words th,.words td:first-child{white-space:nowrap}
.pairs{columns:290px;column-gap:28px;margin:0}
.pairs div{display:flex;justify-content:space-between;gap:16px;padding:3px 0;break-inside:avoid;
border-bottom:1px solid var(--rule);font-size:14px}
.pairs dt{color:var(--soft)}
.pairs dd{margin:0;text-align:right;min-width:30%}
th button{all:unset;cursor:pointer}
th button:focus-visible{outline:2px solid var(--blue)}
th button::after{content:" ↕";opacity:.4}
th[aria-sort=ascending] button::after{content:" ↑";opacity:1}
th[aria-sort=descending] button::after{content:" ↓";opacity:1}
tr.best{background:var(--note);font-weight:600}
tr.failed{color:var(--red)}
tr.infeasible,tr.outside,tr.incomplete,tr.cheap{color:var(--soft)}
#all:not(:checked)~div tbody tr:nth-child(n+FIRST_HIDDEN){display:none}
.shares td{border:0;padding:2px 8px 2px 0;vertical-align:middle}
.shares td:nth-child(2){width:50%}
.shares td:last-child{text-align:right;white-space:nowrap}
.sources small{display:block;color:var(--soft)}
.sources :is(th,td):nth-child(2){white-space:nowrap}
#fit td:not(:first-child),.sources td:not(:first-child){overflow-wrap:normal}
.sources td div{margin:2px 0;height:6px}
.shares div{height:12px}
.shares div,.sources td div{min-width:1px;border-radius:2px;background:var(--blue)}
figure{margin:0;min-width:0;break-inside:avoid}
figure>div>svg{display:block;width:calc(100% - 8px);height:170px;overflow:visible}
.fill figure>div>svg{height:220px}
.stack figure:first-child :is(.x-title,text:not(.y)){display:none}
.stack figure+figure{margin-top:10px}
.stack figure+figure>div>svg{height:90px}
figure.rows>div>svg{height:14px;width:calc(100% - 24px);margin:0 12px}
figure.rows>div:last-child>svg{height:4px}
.rows small{display:block;font-size:12px;line-height:1.25;margin-top:3px;padding-top:3px;
border-top:1px solid var(--rule)}
svg svg{overflow:visible}
.y-title,.x-title{font-size:13px;color:var(--soft);margin-bottom:4px}
.x-title{margin-top:20px;text-align:center;color:var(--ink)}
text{font-size:11px;fill:var(--soft);text-anchor:middle}
text.y{text-anchor:end}
line{stroke:var(--rule)}
line.axis{stroke:var(--grey)}
path{fill:none;stroke:var(--mark);stroke-linecap:round;stroke-linejoin:round;
vector-effect:non-scaling-stroke}
.result,.estimate,.band,.interval{--mark:var(--blue)}
.best,.front,.record,.missed{--mark:var(--gold)}
.infeasible,.outside,.incomplete,.dominated,.guide{--mark:var(--grey)}
.cheap{--mark:var(--green)}
.failed{--mark:var(--red)}
.dot{stroke-width:6}
.dot.result,.dot.dominated,i.result,i.dominated{opacity:.55}
.dot.dominated,i.dominated{--mark:var(--blue);opacity:.25}
.dot.infeasible,.dot.outside,.dot.incomplete{stroke-width:4}
.dot.outside,.dot.incomplete{stroke-linecap:square}
.dot.front,.dot.estimate{stroke-width:7}
.dot.best{stroke-width:11}
.line{stroke-width:2}
.line.error{stroke-width:1;opacity:.5}
.line.guide{stroke-width:1;stroke-dasharray:4 4}
.line.interval{stroke-width:10;stroke-linecap:butt;opacity:.25}
path.band{fill:var(--mark);stroke:none;opacity:.18}
.legend{font-size:13px;color:var(--soft);display:flex;flex-wrap:wrap;gap:0 18px}
.legend i{display:inline-block;width:8px;height:8px;margin-right:6px;border-radius:50%;
background:var(--mark);vertical-align:middle}
.legend .record,.legend .estimate{width:16px;height:2px;border-radius:0}
.legend .error{width:1px;height:12px;border-radius:0;background:var(--blue)}
.legend .failed,.legend .cheap{width:2px;height:10px;border-radius:0}
.legend .outside,.legend .incomplete{width:5px;height:5px;border-radius:0}
.legend .band{width:16px;border-radius:0;opacity:.25}
@media (max-width:480px){body{padding:16px 8px}section{padding:14px 12px}h1{font-size:22px}
.tiles{gap:8px}.tiles div{padding:8px 12px}.tiles dd{font-size:18px}}
@media print{.scroll{max-height:none}*{print-color-adjust:exact}}
""".replace("FIRST_HIDDEN", str(FIRST_ROWS + 1))

# Numbers sort before text, and empty cells stay last. A cell's title holds all of its digits.
# A live page carries the reader's view over a reload in the history's state, which a file can use.
SCRIPT = """
const all = selector => Array.from(document.querySelectorAll(selector));
const words = new Intl.Collator(undefined, {numeric: true});
function sort(heading, order) {
  const table = heading.closest("table"), body = table.tBodies[0];
  const sign = order === "ascending" ? 1 : -1;
  const keyed = Array.from(body.rows, row => {
    const cell = row.cells[heading.cellIndex], text = cell.title || cell.textContent;
    const number = Number(text.replace(/^(-?)inf$/, "$1Infinity"));
    return {row, text, number, group: text === "" ? 2 : Number.isNaN(number) ? 1 : 0};
  });
  keyed.sort((a, b) => a.group - b.group ||
    sign * (a.group ? words.compare(a.text, b.text) : a.number - b.number));
  for (const other of table.querySelectorAll("th")) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", order);
  body.textContent = "";
  for (const {row} of keyed) body.append(row);
}
for (const heading of all(".sortable th")) {
  heading.addEventListener("click", () =>
    sort(heading, heading.ariaSort === "ascending" ? "descending" : "ascending"));
}

const parts = all(".sortable th, details, .scroll, #all");
const key = part => [
  part.closest("section").id, part.tagName, part.matches("th") ? part.textContent :
    Array.from(part.closest("section").querySelectorAll(part.tagName)).indexOf(part)].join();
const view = history.state || {};
for (const part of parts.filter(part => key(part) in view)) {
  const {order, ...rest} = view[key(part)];
  order ? sort(part, order) : Object.assign(part, rest);
}
if (document.body.dataset.reload) {
  setInterval(() => {
    if (!getSelection().isCollapsed) return;
    history.replaceState(Object.fromEntries(parts.map(part => {
      const {ariaSort: order, open, checked, scrollTop, scrollLeft} = part;
      return [key(part), {order, open, checked, scrollTop, scrollLeft}];
    })), "");
    location.reload();
  }, 1000 * document.body.dataset.reload);
}
"""
