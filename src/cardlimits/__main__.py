from cardlimits.cli.commands import main

main()
