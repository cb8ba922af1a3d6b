import pluralize from "pluralize";
import type { Resource } from "./types";
import { initialisms, wordsOf } from "./words";

/** Words that are common in the names of models, and that no column need have. */
const commonWords = "assignment entry history item journal record reservation revision route setting".split(" ");

/**
 * Django runs a model's words together: "circuitgroupassignment". This gives a function that parts them again, but only
 * where each piece is a word that the database uses elsewhere.
 */
export function wordSplitter(resources: Resource[]): (word: string) => string[] {
  const columns = [...new Set(resources.flatMap((resource) => resource.columns.map(({ name }) => name)))].map(wordsOf);
  const used = new Set([...columns.flat(), ...resources.flatMap(({ tableName }) => wordsOf(tableName))]);
  const words = [...used, ...commonWords].filter((word) => word.length >= 3);
  const known = new Set([...initialisms, ...words.flatMap((word) => [word, pluralize.singular(word)])]);
  // A person spelled these, as in "username". The name of a foreign key may come from the framework.
  const whole = new Set(columns.filter((name) => name.at(-1) !== "id").flat());
  const isKnown = (word: string): boolean => known.has(word) || known.has(word.replace(/(?<=...)e?s$/, ""));
  const found = new Map<string, string[]>();

  function split(word: string): string[] {
    const pieces = found.get(word) ?? (whole.has(word) ? [word] : firstSplit(word));
    found.set(word, pieces);
    return pieces;
  }

  function firstSplit(word: string): string[] {
    for (let at = word.length - 2; at >= 2; at--) {
      const head = word.slice(0, at);
      // A participle is taken on trust, as in "cachedvalue".
      if (!known.has(head) && !/^[a-z]{3,}ed$/.test(head)) continue;
      const rest = split(word.slice(at));
      if (rest.length > 1 || rest.every(isKnown)) return [...split(head), ...rest];
    }
    return [word];
  }
  return split;
}
