targets:
  - name: table
    doc: Generates a C header from the list of greetings
    command: sh generate.sh < greetings.txt > table.h
    inputs: [generate.sh, greetings.txt]
    outputs: [table.h]
