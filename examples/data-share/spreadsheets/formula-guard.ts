/** Text that a spreadsheet would run, or that `unguard` would otherwise shorten. */
const RISKY = /^'*(?:[\t\r]|\s*[=+\-@＝＋－＠])/;

/** An apostrophe in front keeps text from being taken for a formula. */
export function guard(text: string): string {
  return RISKY.test(text) ? `'${text}` : text;
}

/** Undoes `guard`, so that an exported file can be uploaded again. */
export function unguard(text: string): string {
  return text.startsWith("'") && RISKY.test(text) ? text.slice(1) : text;
}
