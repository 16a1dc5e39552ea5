from qbacktrack.cli import main

main(prog_name="qbacktrack")
