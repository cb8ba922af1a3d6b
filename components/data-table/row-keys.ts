/** The React key of each row of a page, by the row's id and in the page's order. */
export interface RowKeys {
  byId: Map<string, number>;
  /** How many have been given out. */
  given: number;
}

export const noRowKeys: RowKeys = { byId: new Map(), given: 0 };

/**
 * A row that stays keeps its key, and so its focus. A new one takes over that of the row which has left its place, since
 * the browser shows new text in old elements in half the time. Gives `before` itself if nothing has changed.
 */
export function nextRowKeys(before: RowKeys, ids: string[]): RowKeys {
  const earlier = [...before.byId];
  const present = new Set(ids);
  if (present.size === earlier.length && [...present].every((id, place) => earlier[place]?.[0] === id)) return before;
  let { given } = before;
  const keyAt = (id: string, place: number): number => {
    const [formerId = id, formerKey = 0] = earlier[place] ?? [];
    return before.byId.get(id) ?? (present.has(formerId) ? given++ : formerKey);
  };
  const byId = new Map([...present].map((id, place) => [id, keyAt(id, place)]));
  return { byId, given };
}
