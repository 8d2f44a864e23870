"""How each planning study is told. Nothing here imports a solver."""
