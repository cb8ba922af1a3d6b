export const largestFile = 200_000_000;
export const tooLarge = "The file is larger than 200 MB. Split it, and import each part.";
export const mostProblems = 50;
