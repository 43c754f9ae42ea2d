export const commaList = (text: string | undefined): string[] | undefined =>
  text?.split(",").map((item) => item.trim());
