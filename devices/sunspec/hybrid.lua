-- A three-phase hybrid inverter of any size that speaks SunSpec: models 1, 103, 120 to 124, 160 and 802.
local common = require "sunspec.common"
local faults = require "sunspec.faults"
local inverter = require "sunspec.registers_inverter"
local models = require "sunspec.models"
local size = require "sunspec.size"
local storage = require "sunspec.registers_storage"

local function spaces(variant)
  local list = {
    common.model(), inverter.inverter(variant), inverter.nameplate(variant), inverter.settings(variant),
    inverter.status(variant), inverter.controls(),
  }
  list[#list + 1] = variant.has_battery and storage.storage(variant) or nil
  list[#list + 1] = inverter.mppt(variant)
  list[#list + 1] = variant.has_battery and storage.battery(variant) or nil
  return models.spaces(list, variant)
end

return {
  title = "SunSpec hybrid inverter (models 1, 103, 120-124, 160, 802)",
  kind = "inverter",
  line = { unit = 1, baud = 9600 },
  options = common.options("Hybrid", {}),
  quirks = common.quirks{
    charge_positive = { default = false, help = "A and W of model 802 are positive while charging" },
    negative_rates = { default = true, help = "False refuses a negative InWRte or OutWRte, so nothing can be forced" },
    reserve_charges = { default = true, help = "False makes SoCRsvMin only a floor, which is not charged up to" },
    latched_alarms = { default = false, help = "An alarm that opens the battery's relay lasts until AlmRst" },
    over_excited_positive = { default = false,
      help = "A positive OutPFSet is over-excited, and the signs of PFRtg and PFMin turn with it" },
  },
  defaults = function(options, site)
    common.check(options)
    return size.defaults(options, site)
  end,
  variant = size.of,
  spaces = spaces,
  faults = faults.list,
  firmware = require "sunspec.firmware",
}
