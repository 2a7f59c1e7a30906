std = "lua54"
max_line_length = 120
exclude_files = { "build" }

-- A register or a fault keeps to one line, however long.
files["devices/**/registers*.lua"] = { max_line_length = 200 }
files["devices/**/faults*.lua"] = { max_line_length = 200 }
