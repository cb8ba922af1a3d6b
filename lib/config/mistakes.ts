import { closest } from "fastest-levenshtein";
import { Refusal } from "@/lib/core/refusal";

export function configMistake(place: string, problem: string): Refusal {
  return new Refusal("config", `The config has a mistake at ${place}: ${problem}`, { problem });
}

/** A sentence, with a leading space, that offers the nearest valid name. */
export function suggestion(given: string, valid: readonly string[]): string {
  if (valid.length === 0) return "";
  // A name that only lacks its schema is far off by its letters.
  const inSchema = valid.find((name) => name.toLowerCase().endsWith(`.${given.toLowerCase()}`));
  return ` Did you mean "${inSchema ?? closest(given.slice(0, 200), [...valid])}"?`;
}
