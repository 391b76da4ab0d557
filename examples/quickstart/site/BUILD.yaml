targets:
  - name: site
    doc: A page for each language
    command: |
      hello=$(bin //app)
      mkdir public
      for language in $("$hello"); do
        { cat page.html; "$hello" "$language" world; } > "public/$language.html"
      done
    dependencies: ["//app"]
    inputs: [page.html]
    outputs: ["dir::public"]
