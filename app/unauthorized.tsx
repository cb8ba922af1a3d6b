// No page answers 401, but without this file Next.js would send its own page for that along with every other.
export { default } from "./forbidden";
