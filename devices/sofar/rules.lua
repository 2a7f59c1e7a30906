-- The rules of the timing and time-of-use modes. The lowest ID whose window is open wins.
local commit = require "lib.commit"
local group = require "sofar.group"
local results = require "sofar.results"
local windows = require "lib.windows"

local rules = {}

local function within_rating(...)
  local names = { ... }
  return function(device, values)
    for _, name in ipairs(names) do
      if values[name] > device.rated_w then return results.bad_parameters, name .. " is above the rating" end
    end
  end
end

rules.timing = group {
  control = "timing_control",
  page = "timing_id",
  fields = {
    "timing_on_off_control", "timing_power_charge", "timing_power_discharge",
    "timing_charge_start_hour", "timing_charge_start_minute", "timing_charge_end_hour", "timing_charge_end_minute",
    "timing_discharge_start_hour", "timing_discharge_start_minute",
    "timing_discharge_end_hour", "timing_discharge_end_minute",
  },
  check = within_rating("timing_power_charge", "timing_power_discharge"),
}

rules.time_of_use = group {
  control = "tou_control",
  page = "tou_id",
  fields = {
    "tou_on_off_control", "tou_charge_target_soc", "tou_charge_power", "tou_days_of_week",
    "tou_charge_start_hour", "tou_charge_start_minute", "tou_charge_end_hour", "tou_charge_end_minute",
    "tou_date_start_month", "tou_date_start_day", "tou_date_end_month", "tou_date_end_day",
  },
  check = within_rating "tou_charge_power",
}

---@param device Firmware
function rules.start(device)
  if not device.quirks.unset_values then return end
  for _, name in ipairs(rules.time_of_use.fields) do device.settings[name] = name:find "month" and 1 or 0 end
end

local function inside(device, rule, prefix)
  return windows.inside(device, windows.minutes(rule, prefix .. "_start"), windows.minutes(rule, prefix .. "_end"))
end

---The battery power that the timing rules ask for now, if any. Positive is charging.
---@param device Firmware
---@return number?
function rules.timed_w(device)
  for _, page in ipairs(commit.pages(device, rules.timing)) do
    local rule = commit.values(device, rules.timing, page)
    local enabled = rule.timing_on_off_control
    if (enabled == "charge" or enabled == "both") and inside(device, rule, "timing_charge") then
      return rule.timing_power_charge
    end
    if (enabled == "discharge" or enabled == "both") and inside(device, rule, "timing_discharge") then
      return -rule.timing_power_discharge
    end
  end
end

local function applies_today(device, rule)
  return windows.on_weekday(device, rule.tou_days_of_week) and windows.in_dates(device, rule, "tou_date")
end

---The time-of-use rule that applies now, if any.
---@param device Firmware
---@return Values?
function rules.tariff(device)
  for _, page in ipairs(commit.pages(device, rules.time_of_use)) do
    local rule = commit.values(device, rules.time_of_use, page)
    if rule.tou_on_off_control == "on" and applies_today(device, rule) and inside(device, rule, "tou_charge") then
      return rule
    end
  end
end

return rules
