"""A planner's questions, answered in sentences.

The terminal, the page and the workbook all show these same lines. In them an "order" is always a
work order, and times are dates and days where the shop has a calendar.
"""
