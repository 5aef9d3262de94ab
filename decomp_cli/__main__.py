from decomp_cli._cli.main import main

main()
