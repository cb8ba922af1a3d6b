export type Parts = Record<"start" | "changed" | "end", string>;

/** Up to this length, two texts can be compared at a glance. */
const longestUnmarked = 40;
const mostContext = 30;

/** Any whitespace but one space between two words. It captures, so that `split` keeps it. */
export const oddSpace = /(^\s+|\s+$|\s{2,}|[^\S ])/;

/** A text as what it shares with another at its start and its end, and what lies between. */
export function changedPart(text: string, other: string): Parts {
  // By code points, so that no surrogate pair is split.
  const ours = [...text];
  const theirs = [...other];
  const most = Math.min(ours.length, theirs.length);
  let from = 0;
  while (from < most && ours[from] === theirs[from]) from++;
  let shared = 0;
  while (from + shared < most && ours.at(-1 - shared) === theirs.at(-1 - shared)) shared++;
  const to = ours.length - shared;
  return { start: ours.slice(0, from).join(""), changed: ours.slice(from, to).join(""), end: ours.slice(to).join("") };
}

/** The difference is easily missed, because a text is long or whitespace has a part in it. */
export function needsMark(text: string, other: string): boolean {
  const isHard = (each: string): boolean => each.length > longestUnmarked || oddSpace.test(each);
  return isHard(text) || isHard(other) || text.replaceAll(" ", "") === other.replaceAll(" ", "");
}

/** Leaves out what is far from the change. */
export function shortened({ start, changed, end }: Parts): Parts {
  const leading = [...start];
  const trailing = [...end];
  // Leaving out a word or two would save no room.
  const isLong = (characters: string[]): boolean => characters.length > 2 * mostContext;
  return {
    start: isLong(leading) ? `…${leading.slice(-mostContext).join("")}` : start,
    changed,
    end: isLong(trailing) ? `${trailing.slice(0, mostContext).join("")}…` : end,
  };
}
