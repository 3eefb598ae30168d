"""Finding rules in a graph, and counting their predictions. `hornbeam.plugin` exports what a miner needs."""
