"""Terminal text, charts, pages and workbooks. They read results and compute nothing."""
