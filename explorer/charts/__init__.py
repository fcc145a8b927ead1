"""What each plot shows, written once, and its two renderings: live in Bokeh, or as HoloViews objects."""
