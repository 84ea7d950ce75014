about: The values that QuickFIX's stock dictionaries allow, for the tags that a report may echo.

enums:
  side_42: [1, 2, 3, 4, 5, 6, 7, 8, 9]
  side_44: [1, 2, 3, 4, 5, 6, 7, 8, 9, A, B, C, D, E, F, G]
  id_source_42: [1, 2, 3, 4, 5, 6, 7, 8, 9]
  id_source_44: [1, 2, 3, 4, 5, 6, 7, 8, 9, A, B, C, D, E, F, G, H, I, J]
