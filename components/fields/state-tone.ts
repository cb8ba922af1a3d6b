import type { Colour } from "@/components/ui/badge";
import { wordsOf } from "@/lib/catalog/words";

// Red is not among these: it is kept for what cannot be undone.
const meanings: [Colour, RegExp][] = [
  [
    "warning",
    /^(overdue|late|fail(ed|ing|ure)?|error(ed)?|rejected|declined|denied|blocked|suspended|expired|offline|unpaid|disputed|urgent|critical|past due)$/,
  ],
  [
    "success",
    /^(paid|active|done|completed?|succe(ss|ssful|eded)|approved|accepted|published|resolved|delivered|connected|online|enabled|confirmed)$/,
  ],
  ["neutral", /^(draft|archived|closed|inactive|disabled|deleted|void|unknown|none)$/],
  ["blue", /^(sent|open|new|planned|scheduled|queued|todo)$/],
  ["violet", /^(pending|waiting|review|in review|on hold|reserved|staged)$/],
  ["teal", /^(in progress|processing|running|started|shipped|available)$/],
  ["plum", /^(cancell?ed|refunded|returned|deprecated|retired)$/],
];
const plainTones: Colour[] = ["blue", "violet", "teal", "olive", "plum", "neutral"];

/** A state's colour, by its meaning where it has a common one. The labels of one enum differ for as long as colours last. */
export function stateTone(state: string, labels: string[] | null): Colour {
  if (!labels?.includes(state)) return meaningOf(state) ?? anyTone(state);
  const tones = new Map<string, Colour>();
  const isFree = (tone: Colour): boolean => ![...tones.values()].includes(tone);
  for (const label of labels) {
    const tone = meaningOf(label);
    if (tone && isFree(tone)) tones.set(label, tone);
  }
  for (const label of labels) {
    if (tones.has(state)) break;
    if (!tones.has(label)) tones.set(label, plainTones.find(isFree) ?? meaningOf(label) ?? anyTone(label));
  }
  return tones.get(state) ?? "neutral";
}

function meaningOf(state: string): Colour | undefined {
  const words = wordsOf(state).join(" ");
  return meanings.find(([, pattern]) => pattern.test(words))?.[0];
}

/** Always the same one for the same text. */
function anyTone(state: string): Colour {
  const hash = [...state].reduce((sum, character) => (sum * 31 + (character.codePointAt(0) ?? 0)) % 65_521, 0);
  return plainTones[hash % plainTones.length] ?? "neutral";
}
