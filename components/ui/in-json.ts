// React walks through every value of a client component's props, once to send it and once to read it back on the
// server. A page's data goes several times as quickly as one JSON text.

/** JSON cannot carry these. */
type Lossy = Date | bigint | Map<unknown, unknown> | Set<unknown> | ((...given: never[]) => unknown);
type Plain<Value> = Value extends Lossy
  ? never
  : Value extends object
    ? { [Key in keyof Value]: Plain<Value[Key]> }
    : Value;

export type InJson<Value> = string & { holds?: Value };

export function inJson<Value>(value: Value & Plain<Value>): InJson<Value> {
  return JSON.stringify(value);
}
