import { fromLocalTime } from "@/components/fields/local-time";
import { parseInstant } from "@/components/ui/time-text";
import type { Current } from "@/lib/core/current";
import { isRefusal } from "@/lib/core/refusal";

export interface PageProps<Param extends string = never> {
  params: Promise<Record<Param, string>>;
  searchParams: Promise<Record<string, string | string[] | undefined>>;
}

/** A refusal that is only about the list, its filter or its order is shown in the list's place. */
export async function orProblem<Value>(loading: Promise<Value>): Promise<Value | { problem: string }> {
  try {
    return await loading;
  } catch (error) {
    if (!isRefusal(error) || !["invalid", "timeout", "busy", "forbidden", "conflict"].includes(error.code)) throw error;
    return { problem: error.message };
  }
}

/** The days `from` and `to` of an address, both included, as instants on the user's clock. The end is exclusive. */
export function dayRange({ timeZone }: Current, params: URLSearchParams): { from?: string; to?: string } {
  const midnight = (name: string, daysLater: number): string | undefined => {
    const day = parseInstant(`${params.get(name)} 00:00:00`);
    const local = day && new Date(day.getTime() + daysLater * 86_400_000).toISOString().slice(0, 19);
    const instant = local && fromLocalTime(local, timeZone);
    // The filter comes back in exports and actions, whose schemas take ISO 8601 only.
    return instant && parseInstant(instant)?.toISOString();
  };
  return { from: midnight("from", 0), to: midnight("to", 1) };
}
