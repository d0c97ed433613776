// Answers as an Office Open XML workbook (ECMA-376). Its cells have types, so no text runs as a formula.

import { isNumber, plainText } from "./terms.js";

const SCHEMAS = "http://schemas.openxmlformats.org";
const MAIN = `${SCHEMAS}/spreadsheetml/2006/main`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml";
// Excel's limits.
const [MOST_ROWS, LONGEST_CELL, MOST_DIGITS] = [1_048_576, 32_767, 15];

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit += 1) crc = crc & 1 ? 0xedb88320 ^ (crc >>> 1) : crc >>> 1;
  return crc;
});

const crc32 = (bytes) => ~bytes.reduce((crc, byte) => CRC_TABLE[(crc ^ byte) & 255] ^ (crc >>> 8), -1) >>> 0;
const littleEndian =
  (size) =>
  (...numbers) =>
    numbers.flatMap((number) => Array.from({ length: size }, (_, index) => (number >>> (8 * index)) & 255));
const [shorts, longs] = [littleEndian(2), littleEndian(4)];

/** A ZIP archive without compression. */
function zip(files, type) {
  const [entries, directory] = [[], []];
  let offset = 0;
  for (const [path, text] of Object.entries(files)) {
    const [name, content] = [path, text].map((each) => new TextEncoder().encode(each));
    // The version needed, flags, method, time and date (1980-01-01); the checksum and sizes.
    const common = [
      ...shorts(20, 0, 0, 0, 33),
      ...longs(crc32(content), content.length, content.length),
      ...shorts(name.length, 0),
    ];
    const header = Uint8Array.from([...longs(0x04034b50), ...common, ...name]);
    directory.push(...longs(0x02014b50), ...shorts(20), ...common, ...shorts(0, 0, 0), ...longs(0, offset), ...name);
    entries.push(header, content);
    offset += header.length + content.length;
  }
  const count = Object.keys(files).length;
  const end = [...longs(0x06054b50), ...shorts(0, 0, count, count), ...longs(directory.length, offset), ...shorts(0)];
  return new Blob([...entries, Uint8Array.from([...directory, ...end])], { type });
}

function textCell(text) {
  if (text.length > LONGEST_CELL)
    throw new Error("A value is too long for a spreadsheet's cell. Download CSV or TSV instead.");
  // The format's own escape serves for what XML cannot hold, and for what looks like that escape.
  const escaped = text
    .replace(
      /[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|_(?=x[\dA-Fa-f]{4}_)/g,
      (each) => `_x${each.charCodeAt(0).toString(16).padStart(4, "0")}_`,
    )
    .replace(/[&<>\r]/g, (each) => `&#${each.charCodeAt(0)};`);
  return `<c t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is></c>`;
}

function cell(term, name) {
  if (!term) return "<c/>";
  const digits = isNumber(term) && term.value.match(/^[+-]?(\d*\.?\d*)(?:e[+-]?\d{1,2})?$/i)?.[1].replace(".", "");
  // An integer or a decimal that the spreadsheet would round stays text.
  const fits = digits && (/#(double|float)$/.test(term.datatype) || digits.replace(/^0+/, "").length <= MOST_DIGITS);
  return fits
    ? `<c><v>${Number(term.value)}</v></c>`
    : textCell(term.type === "uri" ? name(term.value) : plainText(term, name));
}

const related = (kind, target) =>
  `<Relationships xmlns="${SCHEMAS}/package/2006/relationships"><Relationship Id="r" Type="${RELATIONS}/${kind}" Target="${target}"/></Relationships>`;

/** `name` gives the text for an IRI. */
export function workbook(variables, rows, name) {
  if (rows.length >= MOST_ROWS)
    throw new Error("There are too many rows for a spreadsheet. Download CSV or TSV instead.");
  const lines = [variables.map(textCell), ...rows.map((row) => variables.map((variable) => cell(row[variable], name)))];
  const columns = `<cols><col min="1" max="${Math.max(variables.length, 1)}" width="32" customWidth="1"/></cols>`;
  const files = {
    "[Content_Types].xml": `<Types xmlns="${SCHEMAS}/package/2006/content-types">
      <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
      <Override PartName="/xl/workbook.xml" ContentType="${TYPE}.sheet.main+xml"/>
      <Override PartName="/xl/worksheets/sheet1.xml" ContentType="${TYPE}.worksheet+xml"/></Types>`,
    "_rels/.rels": related("officeDocument", "xl/workbook.xml"),
    "xl/workbook.xml": `<workbook xmlns="${MAIN}" xmlns:r="${RELATIONS}"><sheets><sheet name="Answers" sheetId="1" r:id="r"/></sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": related("worksheet", "worksheets/sheet1.xml"),
    "xl/worksheets/sheet1.xml": `<worksheet xmlns="${MAIN}">${columns}<sheetData>${lines.map((cells) => `<row>${cells.join("")}</row>`).join("")}</sheetData></worksheet>`,
  };
  return zip(files, `${TYPE}.sheet`);
}
