"""What analysts ask beyond one drive: reach, accessibility, and when to leave."""
