-- JD Auspice HBI, the central hybrid inverter.
return require "jda.profile" "hbi"
