"""The files of [fishery], and agencies' landings and cost surveys, which splits use too."""
