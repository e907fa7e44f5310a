"""From uneven time stamps to even frames."""
