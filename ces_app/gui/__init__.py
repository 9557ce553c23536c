"""The window. Imports run one way: app, window, panels, actions, commands, dialogs, widgets, theme, model.

Something new that the user can ask for is a row in commands.py. Its behaviour goes in model/, without Qt.
"""
