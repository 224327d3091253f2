from rcrisk_cli.cli.main import main

main()
