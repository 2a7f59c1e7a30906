-- JD Auspice PBD, the DC/DC solar charger.
return require "jda.profile" "pbd"
