-- JD Auspice HBITL, the string hybrid inverter.
return require "jda.profile" "hbitl"
