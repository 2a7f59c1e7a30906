-- JD Auspice PCS, the battery inverter.
return require "jda.profile" "pcs"
