"""The experiments of Bossy et al. (2016), run again; see docs/paper.md."""
