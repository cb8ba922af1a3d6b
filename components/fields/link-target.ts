// Neither may hold a character that cannot be seen, by which a link could lead elsewhere than it seems to.
const webAddress = /^https?:\/\/[^\s\p{C}\\/@]+(?:[/?#][^\s\p{C}]*)?$/iu;
// Without "?", "&" and "%", which would add headers to a message.
const emailAddress = /^[\p{L}\d._+'-]{1,64}@(?:[\p{L}\d-]{1,63}\.)+\p{L}{2,63}$/u;

/** Where a text leads, if the whole of it is an email address or an http(s) URL. */
export function linkTarget(text: string): string | undefined {
  if (emailAddress.test(text)) return `mailto:${text}`;
  return webAddress.test(text) && URL.canParse(text) ? text : undefined;
}
