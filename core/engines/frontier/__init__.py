"""The synchronous kernel whose work follows the outbreak. It walks only the infectious nodes, and measures anything."""
