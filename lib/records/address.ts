import { largestPage, operators } from "./list-terms";
import type { Filter, ListQuery } from "./query";

/** As a `before` cursor, it stands for the end of the list. */
export const lastPage = "end";

/**
 * A list's state from its address, in the browser and on the server alike:
 * `?q=maiden&sort=total&desc=1&status.in=paid&status.in=sent&total.from=10&column=id&column=total&size=100`.
 */
export function readListQuery(params: URLSearchParams): ListQuery {
  const sort = params.get("sort");
  const size = Math.trunc(Number(params.get("size")));
  return {
    search: params.get("q") ?? "",
    filters: [...new Set(params.keys())].flatMap((name) => readFilters(name, params.getAll(name))),
    sort: sort ? { column: sort, descending: params.has("desc") } : undefined,
    columns: params.has("column") ? params.getAll("column") : undefined,
    size: size > 0 ? Math.min(size, largestPage) : 50,
    after: params.get("after") ?? undefined,
    before: params.get("before") ?? undefined,
  };
}

export function filterParam({ on, operator }: Pick<Filter, "on" | "operator">): string {
  return `${on}.${operator}`;
}

/** What Next.js hands a page, as the type that the browser has. */
export function asParams(given: Record<string, string | string[] | undefined>): URLSearchParams {
  return new URLSearchParams(
    Object.entries(given).flatMap(([name, values]) => [values ?? []].flat().map((value) => [name, value])),
  );
}

function readFilters(name: string, values: string[]): Filter[] {
  const dot = name.lastIndexOf(".");
  const operator = operators.find((each) => each === name.slice(dot + 1));
  if (dot < 1 || !operator) return [];
  const on = name.slice(0, dot);
  return operator === "in" ? [{ on, operator, values }] : values.map((value) => ({ on, operator, values: [value] }));
}
