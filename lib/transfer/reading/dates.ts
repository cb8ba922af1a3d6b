const timePattern = String.raw`(?:(?:T|,? +(?:at )?)(\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?)( ?(?:Z|UTC|GMT|[+-]\d\d(?::?\d\d){0,2}))?)?`;
const momentPattern = new RegExp(`^(.+?)${timePattern}( BC)?$`, "i");
const monthsByName = monthNames(["en", "de", "fr", "es", "it", "nl", "pt"]);

interface Moment {
  /** Four digits or more, or the two that the file gave. */
  year: string;
  monthAndDay: string;
  time: string;
  zone: string;
  era: string;
}

/** The parts of a date with an optional time, or undefined if it is none in that order of day and month. */
export function readMoment(text: string, order: "dmy" | "mdy"): Moment | undefined {
  if (text.length > 80) return undefined;
  const [, date = "", time = "", zone = "", era = ""] = momentPattern.exec(text.normalize("NFKC")) ?? [];
  const [year, month, day] = dateParts(date, order) ?? [];
  if (!year || !(Number(month) >= 1 && Number(month) <= 12 && Number(day) >= 1 && Number(day) <= 31)) return undefined;
  return {
    year,
    monthAndDay: `${month?.padStart(2, "0")}-${day?.padStart(2, "0")}`,
    time: time.replace(",", ".").replace(/([ap])\.?m\.?/i, "$1m"),
    zone: zone.trim(),
    era,
  };
}

function dateParts(date: string, order: "dmy" | "mdy"): (string | undefined)[] | undefined {
  const yearFirst =
    /^(\d{4,7})[-/.年] ?(\d\d?)[-/.月] ?(\d\d?)[.日]?$/.exec(date) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(date);
  if (yearFirst) return yearFirst.slice(1);

  const [, first, mark, second, year] = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)$/.exec(date) ?? [];
  // Nobody who writes dates with dots puts the month first.
  if (year) return order === "dmy" || mark === "." ? [year, second, first] : [year, first, second];

  const words = date
    .toLowerCase()
    .replace(/(?<=\d)(st|nd|rd|th|er)\b|^(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?\b|\b(de|of)\b/g, "");
  const [name, ...otherWords] = words.match(/\p{L}+/gu) ?? [];
  const [a = "", b = "", ...otherNumbers] = words.match(/\d+/g) ?? [];
  const month = monthsByName.get(name ?? "");
  if (!month || otherWords.length + otherNumbers.length > 0) return undefined;
  if (a.length === 4) return [a, month, b];
  return b.length === 4 || b.length === 2 ? [b, month, a] : undefined;
}

function monthNames(languages: string[]): Map<string, string> {
  const names = new Map([["sept", "9"]]);
  for (const language of languages) {
    for (const month of ["long", "short"] as const) {
      const format = new Intl.DateTimeFormat(language, { month, timeZone: "UTC" });
      for (let at = 0; at < 12; at++) {
        names.set(format.format(Date.UTC(2000, at)).toLowerCase().replace(".", ""), String(at + 1));
      }
    }
  }
  return names;
}
