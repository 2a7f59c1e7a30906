-- Misbehaviours of real units, and points on which the vendor's protocol and its clients disagree.
local quirk = require "lib.quirk"

local flag, choice = quirk.flag, quirk.choice

---@param model SolaxModel
---@return table quirks
return function(model)
  return {
    locked = flag "Starts locked, as after a restart",
    locked_reply = choice({ "exception", "echo", "silence" },
      "What a write gets while locked: exception 04, the normal reply without effect, or nothing"),
    only_6868_unlocks = flag "The password in 00E1 no longer unlocks",
    relocks_after_s = {
      default = 0,
      range = { 0, 1e6 },
      help = "Locks itself after this long under remote control; 0 is never",
    },
    any_unit = flag "On TCP it answers every free unit id, as the vendor's dongle may",
    dongle_write_reply = choice({ "normal", "stale", "zero_length", "unit_0", "missing" },
      "What a write that takes effect gets on TCP: an old read's reply, header length 0, unit id 0, or nothing"),

    manual_stop_takes_pv = flag "In manual mode, stop still lets PV charge the battery",
    backup_never_discharges = flag "Backup mode keeps the battery for outages",
    backup_floor_from_30 = flag "Backup mode's minimum SoC takes 30 to 100 %, not 15 to 100 %",
    export_limit_step_w = choice({ 1, 10 },
      "The worth of one count of the export limit, which differs between units of one model", model.power_step_w),
    peak_limits_in_watts = model.phases == 3 and flag "The peak shaving limits are written in 1 W, not 10 W" or nil,
    ev_flag_reads_as_written = flag "010F reads back 00E1 as it was written, not inverted",

    push_modes_last = flag "Remote modes 4 to 7 do not turn into mode 6 after 10 minutes",
    ends_in_mode_6 = flag "Remote modes 3, 8 and 9 end in mode 6, not in the work mode",
    mode_8_next_action = flag "00A7 is no timeout, but what follows mode 8: A0 the work mode, A1 mode 6",
    mode_8_volatile = flag "The block at 00A0 is not kept in EEPROM",

    idle_keeps_writes = flag "Settings can be written in Idle",
    idle_shows_waiting = flag "The run mode at night is Waiting (0), not Idle (9)",
    awaken_lead_acid_only = flag "0056 wakes the unit only if the battery type is lead-acid",
    extend_bms_wakes = flag "A write to 009A wakes the unit",
    sleeps_through_remote_control = flag "Remote control is accepted in Idle but does not wake it: 00F4 starts at 0",

    extended_run_modes = flag "Run mode 20 under remote control, and 21 to 25 in TOU mode",
    sparse_readings = flag "Inputs 00B8, 00BE and 00C0 to 00D0 read 0",
    dirty_gaps = flag "Some reserved addresses do not read 0",
  }
end
