targets:
  - name: lib
    command: cc -c greet.c -o greet.o
    dependencies: ["//greetings:table"]
    inputs: ["*.c", "*.h"]
    outputs: [greet.o]
