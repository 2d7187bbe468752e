from tinkergraph_cgdb.cli.main import main

main()
