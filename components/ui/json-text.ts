const deepestIndent = 32;

/** Lays JSON out by its tokens. Parsing it would round long numbers and drop repeated keys. */
export function indentJson(text: string): string {
  const tokens = jsonTokens(text).filter((token) => token.trim() !== "");
  let depth = 0;
  const newLine = (): string => `\n${"  ".repeat(Math.max(0, Math.min(depth, deepestIndent)))}`;
  return tokens
    .map((token, index) => {
      if (opens(token) && !closes(tokens[index + 1])) {
        depth += 1;
        return token + newLine();
      }
      if (closes(token) && !opens(tokens[index - 1])) {
        depth -= 1;
        return newLine() + token;
      }
      if (token === ",") return token + newLine();
      return token === ":" ? ": " : token;
    })
    .join("");
}

/** Joined again, the tokens are the text. */
export function jsonTokens(text: string): string[] {
  return text.match(/"[^"\\]*(?:\\.[^"\\]*)*"?|[{}[\],:]|\s+|[^"{}[\],:\s]+/gs) ?? [];
}

function opens(token: string | undefined): boolean {
  return token === "{" || token === "[";
}

function closes(token: string | undefined): boolean {
  return token === "}" || token === "]";
}
