"""What other features may use to show a line."""

from railopt.line_capacity.study import element_rows, line_figures, line_summary, part_rows, route_rows, service_rows

__all__ = ["element_rows", "line_figures", "line_summary", "part_rows", "route_rows", "service_rows"]
