/* The greeting in a language, or NULL if there is none. */
const char *greeting(const char *language);

/* The code of the language at `index`, or NULL just past the last. */
const char *language_at(int index);
