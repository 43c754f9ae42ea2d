const PLAIN = /^[\w./:,@+-]+$/;

/** One word of Bash, on one line: no text can then pass for a directive, or end a here-document. */
export function shellWord(text: string): string {
  if (PLAIN.test(text)) return text;
  const isControl = (letter: string): boolean => letter < " " || letter === "\x7f";
  if (![...text].some(isControl)) return `'${text.replaceAll("'", "'\\''")}'`;
  const escape = (letter: string): string =>
    isControl(letter) || "'\\".includes(letter) ? `\\x${letter.charCodeAt(0).toString(16).padStart(2, "0")}` : letter;
  return `$'${[...text].map(escape).join("")}'`;
}

/** One word of a `#SBATCH` or `#PBS` line. Those know quotes and backslashes, and expand nothing. */
export function directiveWord(text: string): string {
  return /^[\w./:,@+=%-]+$/.test(text) ? text : `"${text.replace(/["\\]/g, "\\$&")}"`;
}
