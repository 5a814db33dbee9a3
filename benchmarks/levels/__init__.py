"""Problems with cheap versions and with relatives, and what each solver makes of them."""
