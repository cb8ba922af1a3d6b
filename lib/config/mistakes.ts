import { closest } from "fastest-levenshtein";
import { Refusal } from "@/lib/core/refusal";

export function configMistake(place: string, problem: string): Refusal {
  return new Refusal("config", `The config has a mistake at ${place}: ${problem}`, { problem });
}

/** A sentence, with a leading space, that offers the nearest valid name. */
export function suggestion(given: string, valid: readonly string[]): string {
  return valid.length > 0 ? ` Did you mean "${closest(given.slice(0, 200), [...valid])}"?` : "";
}
