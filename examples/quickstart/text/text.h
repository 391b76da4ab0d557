/* Makes the first letter of `word` upper case, and returns `word`. */
char *capitalise(char *word);
