// Numbers as text, by the rules of the library's tables.

/**
 * @param {number} value
 * @param {number} digits
 */
export function significant(value, digits) {
  if (Number.isNaN(value)) return "undefined";
  if (!Number.isFinite(value)) return value > 0 ? "inf" : "-inf";
  const [mantissa, exponent] = value.toExponential(digits - 1).split("e").map(Number);
  if (exponent >= -4 && exponent < digits) return String(Number(value.toPrecision(digits)));
  return `${mantissa}e${exponent < 0 ? "-" : "+"}${String(Math.abs(exponent)).padStart(2, "0")}`;
}

/**
 * Six digits, and more near 1, where the distance from 1 is what matters.
 * @param {number} value
 */
export function formatted(value) {
  const gap = Math.abs(1 - Math.abs(value));
  if (!(gap > 1e-15 && gap < 0.01)) return significant(value, 6);
  return String(Number(value.toFixed(Math.min(16, 3 - Math.floor(Math.log10(gap))))));
}

/**
 * Three digits, or more where those would make a probability look certain.
 * @param {number} value
 */
export function brief(value) {
  return value >= 0.9995 && value < 1 ? formatted(value) : significant(value, 3);
}

/** @param {number[]} values */
export function total(values) {
  return values.reduce((sum, value) => sum + value, 0);
}

/**
 * What some decimals leave of 1, with no more places than they have: 0.999999 leaves 0.000001.
 * @param {number[]} values
 */
export function remainder(values) {
  const places = values.map((value) => {
    const [mantissa, exponent] = value.toExponential().split("e");
    return (mantissa.split(".")[1] || "").length - Number(exponent);
  });
  return Number(Math.max(1 - total(values), 0).toFixed(Math.min(Math.max(0, ...places), 100)));
}

/**
 * Reads a plain decimal number, and gives NaN for anything else, an empty text included.
 * @param {string} text
 */
export function decimal(text) {
  return /^\s*[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?\s*$/i.test(text) ? Number(text) : NaN;
}
