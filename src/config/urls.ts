export function isHttpUrl(text: string): boolean {
  return /^https?:\/\//i.test(text);
}

/** Text that is safe in a message. If it is a URL, its user, password and query, which may be a token, are left out. */
export function hideSecrets(text: string): string {
  return text.includes('://') ? text.replace(/:\/\/.*@/s, '://***@').replace(/\?.*/s, '?***') : text;
}

/** Tells a URL from which `hideSecrets` has taken something. */
export function lacksSecrets(url: string): boolean {
  return /:\/\/\*{3}@|\?\*{3}$/.test(url);
}

/** Something that the user gave, for a message: on one line, short, and without secrets. */
export function quoteValue(value: unknown): string {
  const text = JSON.stringify(value, (_key, each: unknown) => (typeof each === 'string' ? hideSecrets(each) : each));
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}
