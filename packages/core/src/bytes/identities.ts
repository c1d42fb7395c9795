/** Digits as text: MNC "01" and "001" are different networks. */
export interface Plmn {
  mcc: string;
  mnc: string;
}

/** S-NSSAI. `sd` has 24 bits. */
export interface Slice {
  sst: number;
  sd?: number;
}

export const formatPlmn = ({ mcc, mnc }: Plmn): string => `${mcc}/${mnc}`;

export const samePlmn = (a: Plmn, b: Plmn): boolean => a.mcc === b.mcc && a.mnc === b.mnc;

/** TS 23.003 28.4.2: this SD stands for "none". */
const NO_SD = 0xffffff;

export const sameSlice = (a: Slice, b: Slice): boolean => a.sst === b.sst && (a.sd ?? NO_SD) === (b.sd ?? NO_SD);

export const formatSlice = ({ sst, sd = NO_SD }: Slice): string =>
  sd === NO_SD ? `SST ${sst}` : `SST ${sst}, SD ${sd.toString(16).padStart(6, '0')}`;
