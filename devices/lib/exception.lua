-- Modbus's exception codes, as a hook returns them and as `refused` is told them.
return { ILLEGAL_FUNCTION = 1, ILLEGAL_ADDRESS = 2, ILLEGAL_VALUE = 3, DEVICE_FAILURE = 4 }
