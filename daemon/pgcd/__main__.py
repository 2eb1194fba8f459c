from pgcd.cli.main import main

main()
