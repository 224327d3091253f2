"""PowerModels.jl network data, as JSON."""
