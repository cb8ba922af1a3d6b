import type { ReactNode } from "react";
import { Code } from "./code";
import { indentJson, jsonTokens } from "./json-text";

/** Past this size, an element for each token would make the page crawl. */
const longestHighlighted = 100_000;

export function Json({ text, label = "JSON" }: { text: string; label?: string }): ReactNode {
  const indented = indentJson(text);
  if (indented.length > longestHighlighted) return <Code label={label} text={indented} />;
  const tokens = jsonTokens(indented);
  return (
    <Code label={label} text={indented}>
      {tokens.map((token, index) => {
        const colour = colourOf(token, tokens[index + 1]);
        return colour ? (
          <span key={index} className={colour}>
            {token}
          </span>
        ) : (
          token
        );
      })}
    </Code>
  );
}

function colourOf(token: string, next: string | undefined): string | undefined {
  if (token.startsWith('"')) return next === ":" ? "text-accent" : "text-success";
  if (token === "null") return "text-muted";
  return /^[-\dtf]/.test(token) ? "text-warning" : undefined;
}
