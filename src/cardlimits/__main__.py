from cardlimits.cli import main

main()
