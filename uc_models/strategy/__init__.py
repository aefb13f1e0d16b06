"""How a method spends its time: the stages, and the routes that `auto` puts them on."""
