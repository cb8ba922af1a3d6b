import { useMemo } from "react";
import type { InJson } from "./in-json";

export function useJson<Value>(text: InJson<Value>): Value {
  return useMemo(() => JSON.parse(text), [text]);
}
