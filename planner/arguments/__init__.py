"""What callers give to Dispatcher and Policy, checked: options, timetables and wishes."""
