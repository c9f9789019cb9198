from .cli.commands import program

program()
