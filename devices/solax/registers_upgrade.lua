-- The firmware upgrade exchange. The addresses from 3010 on follow the protocol's example frames, with which its table disagrees.
local lists = require "lib.lists"

local registers = {}

local STATES = { running = 0, waiting = 1, erasing = 2, downloading = 3, succeeded = 4, failed = 5 }
local RESULTS = { none = 0, good = 1, bad = 2 }

---The rows that function 10 (hex) writes and function 03 reads.
---@return table[] rows
function registers.writable()
  return {
    { addr = 0x3002, name = "upgrade_protocol", stored = true },
    { addr = 0x3003, name = "upgrade_module", enum = { none = 0, arm = 1, dsp = 2, arm_and_dsp = 5, bms_master = 6, bms_slave = 7 } },
    { addr = 0x3004, name = "upgrade_timeout", unit = "s", help = "The longest pause in the exchange; 0 is 60" },
    { addr = 0x3005, name = "upgrade_key", type = "u32", stored = true },
    { addr = 0x3010, name = "upgrade_machine_type", stored = true },
    { addr = 0x3011, name = "upgrade_checksum", type = "u32", help = "The file's CRC-16/MODBUS" },
    { addr = 0x3013, name = "upgrade_blocks", stored = true },
    { addr = 0x3014, name = "upgrade_erase_start", type = "u32", stored = true },
    { addr = 0x3016, name = "upgrade_erase_length", type = "u32", stored = true },
    { addr = 0x3018, name = "upgrade_block_start", type = "u32", stored = true },
    { addr = 0x301A, name = "upgrade_length", type = "u32", range = { 0, 0xFFFF * 240 }, help = "The file's size in bytes" },
    { addr = 0x301C, name = "upgrade_block", stored = true },
    { addr = 0x301D, name = "upgrade_block_checksum", type = "u32", stored = true },
    { addr = 0x301F, name = "upgrade_package", help = "Counts from 1; its 240 bytes follow in the same write" },
    { addr = 0x3020, reserved = 120 },
    { addr = 0x30AA, name = "upgrade_file_name", type = "text", words = 25 },
  }
end

---@return table[] rows
function registers.holding()
  local rows = {
    { addr = 0x3000, name = "bootloader_version", type = "u32", const = 1 },
    { addr = 0x3007, name = "upgrade_seed", type = "u32", const = 0 },
    { addr = 0x3098, name = "upgrade_block_result", setting = "upgrade_result", enum = RESULTS },
    { addr = 0x3099, name = "upgrade_result", enum = RESULTS },
    { addr = 0x30A4, name = "upgrade_to_download", help = "A code of upgrade_module" },
    { addr = 0x30A5, name = "upgrade_downloaded", help = "A code of upgrade_module" },
    { addr = 0x30A6, name = "upgrade_installed", help = "A code of upgrade_module" },
    { addr = 0x30A7, name = "upgrade_state", enum = STATES },
    { addr = 0x30A8, name = "upgrade_blocks_done" },
    { addr = 0x30A9, name = "upgrade_packages_done" },
  }
  return lists.join { rows, registers.writable() }
end

return registers
