stuck_browser_and_tune = None
