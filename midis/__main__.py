from midis.cli import main

main()
