-- What a control register reads back.
return {
  done = 0,
  refused = 0xFFFB,
  controller_silent = 0xFFFC,
  storage_failed = 0xFFFE,
  bad_parameters = 0xFFFF,
}
