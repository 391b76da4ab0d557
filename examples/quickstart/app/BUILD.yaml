targets:
  - name: app
    doc: The program; try `tenon run hello -- fr monde`
    command: cc main.c ../lib/greet.o ../text/text.o -o hello
    dependencies: ["//lib", "//text"]
    inputs: [main.c, //lib/greet.h, //text/text.h]
    bin_output: hello

  - name: app_test
    command: test "$(./hello en world)" = "Hello, World!"
    dependencies: [":app"]
