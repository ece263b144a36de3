"""Simulated surveys, typed up in seeded layouts and languages. It shares no code with the product."""

import csv
import io
import math
import random
from dataclasses import dataclass, field

from tests.workbooks import xlsx

LANGUAGES = ("en", "de", "fr", "es", "pt", "it", "pl", "ru", "zh", "ja")
NONSENSE = "nonsense"
# For each thing, its heading in each of those languages; several are parted by a slash.
_WORDS = """
station  Inst Stn/Occupied Pt/At/Station|Standpunkt|Station|Estación|Estação|Stazione|Stanowisko|Станция|测站|器械点
target   Target/Sighted to/To Pt/Shot No.|Zielpunkt|Point visé|Punto visado|Ponto visado|Punto battuto|Cel|Точка визирования|照准点|視準点
back     Backsight/BS Pt/Ref. object|Anschlusspunkt|Point arrière|Punto atrás|Ponto de ré|Punto indietro|Punkt wstecz|Задняя точка|后视点|後視点
from     From/From Pt|Von|De|Desde|De|Da|Od|От|起点|始点
to       To/To Pt|Nach|Vers|Hasta|Para|A|Do|До|终点|終点
line     Line/Course|Seite|Côté|Lado|Alinhamento|Lato|Bok|Линия|边名|測線
point    Point/Pt No./Name|Punkt-Nr.|Matricule|Punto|Vértice|Punto|Nr punktu|№ точки|点号|点名
hz       Horiz. circle/Hz/HA reading|Horizontalrichtung|Lecture Hz|Lectura horizontal|Leitura horizontal|Cerchio orizzontale|Kierunek|Горизонтальный круг|水平度盘读数|水平角
face1    Face left/Direct|Lage I|Cercle gauche|Directo|Leitura PD|Cerchio sinistro|Odczyt KL|КЛ|盘左|正
face2    Face right/Reverse|Lage II|Cercle droit|Inverso|Leitura PI|Cerchio destro|Odczyt KP|КП|盘右|反
angle    Angle right/Observed angle/Horiz. angle|Brechungswinkel|Angle mesuré|Ángulo horizontal|Ângulo horizontal|Angolo|Kąt lewy|Угол левый|左角|夾角
left     Angle left|Winkel (anticlockwise)|Angle à droite|Ángulo a la izquierda|Ângulo anti clockwise|Angolo (ccw)|Kąt prawy|Угол правый|右角|右角
deflect  Deflection angle|Deflection|Deflection|Deflexión|Deflexão|Deflection|Deflection|Deflection|偏角|偏角
azimuth  Bearing/Azimuth/W.C.B.|Richtungswinkel|Gisement|Azimut|Azimute|Azimut|Azymut|Дирекционный угол|方位角|方向角
zenith   Zenith angle/V circle/ZA|Zenitwinkel|Angle zénithal|Ángulo cenital|Ângulo zenital|Angolo zenitale|Kąt zenitalny|Зенитный угол|天顶距|天頂角
slope    Slope dist./SD|Schrägstrecke|Distance inclinée|Distancia inclinada|Distância inclinada|Distanza inclinata|Odległość skośna|Наклонное расстояние|斜距|斜距離
distance Horiz. dist./Length/Distance|Strecke|Distance horizontale|Distancia|Distância|Distanza orizzontale|Długość|Длина линии|平距|水平距離
hi       Inst. Ht/H.I.|Instrumentenhöhe|Hauteur instrument|Altura instrumento|Alt. instrumento|Altezza strumento|Wys. instrumentu|Высота прибора|仪器高|器械高
ht       Prism Ht/Rod|Reflektorhöhe|Hauteur prisme|Altura prisma|Alt. prisma|Altezza prisma|Wys. lustra|Высота вехи|棱镜高|目標高
east     Easting/E|Rechtswert|Est|Este|Este|Est|Wschód|Восток|东坐标|東
north    Northing/N|Hochwert|Nord|Norte|Norte|Nord|Północ|Север|北坐标|北
level    R.L./Elevation/Level|Höhe|Altitude|Cota|Cota|Quota|Rzędna|Отметка|高程|標高
bs       B.S./Backsight|Rückblick|Lecture arrière|Vista atrás|Leitura ré|Lettura indietro|Odczyt wstecz|Задний отсчет|后视读数|後視
is       I.S./Inter|Zwischenblick|Lecture intermédiaire|Vista intermedia|Leitura intermediária|Lettura intermedia|Odczyt pośredni|Промежуточный отсчет|中视|中間視
fs       F.S./Foresight|Vorblick|Lecture avant|Vista adelante|Leitura vante|Lettura avanti|Odczyt w przód|Передний отсчет|前视读数|前視
rise     Height diff./dH|Höhenunterschied|Dénivelée|Desnivel|Desnível|Dislivello|Przewyższenie|Превышение|高差|高低差
there    Forward|Hinweg|Aller|Ida|Ida|Andata|Kierunek główny|Прямое|往测|往路
return   Backward|Rückweg|Retour|Vuelta|Volta|Ritorno|Kierunek powrotny|Обратное|返测|復路
de       Departure|ΔE|ΔE|ΔE|ΔE|ΔE|ΔE|ΔE|ΔE|ΔE
dn       Latitude|ΔN|ΔN|ΔN|ΔN|ΔN|ΔN|ΔN|ΔN|ΔN
remark   Remarks/Code|Bemerkung|Remarques|Descripción|Descrição|Descrizione|Uwagi|Примечание|备注|備考
sum      Total|Summe|Somme|Suma|Soma|Totale|Suma|Сумма|合计|合計
"""
WORDS = {
    line.split()[0]: dict(zip(LANGUAGES, line.split(maxsplit=1)[1].split("|")))
    for line in _WORDS.strip().splitlines()
}
ANGLES = ("hz", "face1", "face2", "angle", "left", "deflect", "azimuth", "zenith")
SECOND = 1 / 3600


@dataclass
class Job:
    """``rows`` and ``control`` map things to true values, with angles in degrees."""

    truth: dict
    rows: list
    control: list
    added_up: tuple = ()  # the columns that may have a sum
    files: dict = field(default_factory=dict)


def azimuth(one, other):
    return math.degrees(math.atan2(other[0] - one[0], other[1] - one[1])) % 360


def route(chance, count):
    """Marks along a winding road, with east, north and height."""
    prefix = chance.choice(["", "S", "T-", "Stn "])
    heading = chance.uniform(0, math.tau)
    place = [chance.uniform(1000, 2000), chance.uniform(5000, 6000), chance.uniform(40, 300)]
    marks = {}
    for number in range(count):
        marks[f"{prefix}{number + 11}"] = tuple(round(part, 3) for part in place)
        heading += chance.choice([-1, 1]) * chance.uniform(0.3, 1.1)
        length = chance.uniform(70, 160)
        steps = length * math.sin(heading), length * math.cos(heading), chance.uniform(-6, 6)
        place = [part + step for part, step in zip(place, steps)]
    return marks


def listed(marks, names, axes=("east", "north", "level")):
    return [{"point": name, **dict(zip(axes, marks[name]))} for name in names]


def plan_of(marks):
    return {name: (*place[:2], None) for name, place in marks.items()}


def polar(chance):
    """A traverse in three dimensions with side shots. Half of them are checked by nothing."""
    marks = route(chance, 6)
    names = list(marks)
    is_checked = chance.random() < 0.5
    rows = []
    for place in range(1, 5 if is_checked else 2):
        station = marks[names[place]]
        shots = [f"{100 * place + number}" for number in range(1, 4)]
        for name in shots:
            offsets = chance.uniform(-50, 50), chance.uniform(15, 50), chance.uniform(-3, 3)
            marks[name] = tuple(part + offset for part, offset in zip(station, offsets))
        zero, hi = chance.uniform(0, 360), round(chance.uniform(1.4, 1.7), 3)
        for name in [names[place - 1], names[place + 1], *shots]:
            ht = chance.choice([1.3, 1.8, 2.15])
            level = math.dist(station[:2], marks[name][:2])
            rise = marks[name][2] + ht - station[2] - hi - 0.87 * level**2 / 12_742_000
            rows.append(
                {
                    "station": names[place],
                    "hi": hi,
                    "target": name,
                    "hz": (azimuth(station, marks[name]) - zero + chance.gauss(0, SECOND)) % 360,
                    "zenith": math.degrees(math.atan2(level, rise)) + chance.gauss(0, SECOND),
                    "slope": math.hypot(level, rise) + chance.gauss(0, 0.001),
                    "ht": ht,
                }
            )
    sighted = {row["target"] for row in rows}
    known = names[:2] + names[4:] * is_checked
    return Job({n: marks[n] for n in sighted}, rows, listed(marks, known))


def two_faces(chance):
    marks = route(chance, 6)
    names = list(marks)
    rows = []
    for back, station, fore in zip(names, names[1:], names[2:]):
        zero = chance.uniform(0, 360)
        for name in (back, fore):
            reading = azimuth(marks[station], marks[name]) - zero
            faces = [(reading + turn + chance.gauss(0, SECOND)) % 360 for turn in (0, 180)]
            length = math.dist(marks[station][:2], marks[name][:2]) + chance.gauss(0, 0.001)
            row = {"station": station, "target": name, "face1": faces[0], "face2": faces[1]}
            rows.append(row | {"distance": length})
    return Job(plan_of(marks), rows, listed(marks, names[:2] + names[4:], ("east", "north")))


def _legs(chance, marks):
    names = list(marks)
    kind = chance.choice(["angle", "angle", "left", "deflect"])
    for back, station, fore in zip(names, names[1:], names[2:]):
        turned = azimuth(marks[station], marks[fore]) - azimuth(marks[station], marks[back])
        turned = (turned + chance.gauss(0, SECOND)) % 360
        length = math.dist(marks[station][:2], marks[fore][:2]) + chance.gauss(0, 0.001)
        angle = {"angle": turned, "left": 360 - turned, "deflect": turned - 180}[kind]
        yield back, station, fore, {kind: angle}, None if fore == names[-1] else length


def by_angles(chance):
    marks = route(chance, 7)
    rows = [
        {"back": back, "station": station, "target": fore, **angle, "distance": length}
        for back, station, fore, angle, length in _legs(chance, marks)
    ]
    known = [*marks][:2] + [*marks][-2:]
    return Job(plan_of(marks), rows, listed(marks, known, ("east", "north")), ("distance",))


def by_stations(chance):
    """A row for each station. The sides may stand between them, and the control beside them."""
    marks = route(chance, 7)
    names = list(marks)
    are_between = chance.random() < 0.5
    rows = [{"point": names[0]}]
    for _, station, _, angle, length in _legs(chance, marks):
        rows.append({"point": station, **angle, "distance": None if are_between else length})
        rows += [{"distance": length}] * (are_between and length is not None)
    rows.append({"point": names[-1]})
    control = listed(marks, names[:2] + names[-2:], ("east", "north"))
    if chance.random() < 0.4:
        by_name = {point["point"]: point for point in control}
        rows, control = [row | by_name.get(row.get("point"), {}) for row in rows], []
    return Job(plan_of(marks), rows, control, ("distance",))


def by_bearings(chance):
    marks = route(chance, 6)
    names = list(marks)
    in_one_cell = chance.random() < 0.4 and "-" not in names[0] and not names[0].isdecimal()
    has_steps = chance.random() < 0.5
    rows = []
    for start, end in zip(names, [*names[1:], names[0]]):
        bearing = azimuth(marks[start], marks[end]) + chance.gauss(0, SECOND / 3)
        length = math.dist(marks[start][:2], marks[end][:2]) + chance.gauss(0, 0.001)
        row = {"line": f"{start}-{end}"} if in_one_cell else {"from": start, "to": end}
        row |= {"azimuth": bearing, "distance": length}
        if has_steps:
            row["dn"] = length * math.cos(math.radians(bearing))
            row["de"] = length * math.sin(math.radians(bearing))
        rows.append(row)
    return Job(plan_of(marks), rows, listed(marks, names[:1], ("east", "north")), ("distance",))


def levels(chance):
    """A level line, in one of the ways that it is booked."""
    way = chance.choice(["points", "points", "instrument's line", "set-ups", "signed"])
    names = ["BM1", *(f"TP{number}" for number in range(1, 5)), "BM2"]
    heights = {"BM1": round(chance.uniform(40, 300), 3)}
    has_levels = chance.random() < 0.6 and way != "set-ups"
    has_rises = chance.random() < 0.4
    rows = [] if way == "set-ups" else [{"point": "BM1", "bs": None, "fs": None}]
    if has_levels:
        rows[0]["level"] = heights["BM1"]
    for start, end in zip(names, names[1:]):
        back, fore = (round(chance.uniform(0.4, 3), 3) for _ in range(2))
        heights[end] = round(heights[start] + back - fore, 3)
        row = {"point": end, "bs": None, "fs": -fore if way == "signed" else fore}
        if way == "set-ups":
            row = {"from": start, "to": end, "bs": back, "fs": fore}
        elif way == "instrument's line":
            rows.append({"bs": back})
        else:
            rows[-1]["bs"] = back
        if way == "points" and end == "TP2":
            heights["MH"] = round(heights[start] + back - 1.234, 3)
            rows.append(
                {"point": "MH", "is": 1.234} | {"level": heights["MH"]}
                if has_levels
                else {"point": "MH", "is": 1.234}
            )
        row |= {"rise": back - fore} if has_rises else {}
        rows.append(row | ({"level": heights[end]} if has_levels else {}))
    known = [] if has_levels and chance.random() < 0.5 else ["BM1", "BM2"][: chance.randint(1, 2)]
    truth = {name: (None, None, height) for name, height in heights.items()}
    return Job(truth, rows, [{"point": n, "level": heights[n]} for n in known], ("bs", "fs"))


def runs(chance):
    """Sections that were levelled there and back."""
    heights = {f"BM{number}": round(chance.uniform(50, 56), 4) for number in range(1, 6)}
    names = list(heights)
    rows = []
    for start, end in zip(names, [*names[1:], names[0]]):
        rise = heights[end] - heights[start]
        there, back = rise + chance.gauss(0, 0.001), -rise + chance.gauss(0, 0.001)
        rows.append({"from": start, "to": end, "there": there, "return": back})
    truth = {name: (None, None, height) for name, height in heights.items()}
    return Job(truth, rows, [{"point": "BM1", "level": heights["BM1"]}])


SURVEYS = (polar, two_faces, by_angles, by_stations, by_bearings, levels, runs)


class Typist:
    """Has one set of habits."""

    def __init__(self, chance, language):
        self.chance = chance
        self.language = language
        self.angles = chance.choice(["°", "-", "parts", "deg", "gon", "gon", "packed"])
        self.states_unit = chance.choice(["heading", "row", "title", ""])
        self.saves_as = chance.choice([",", ";", "\t", "aligned", "xlsx", "xlsx"])
        self.names_station = chance.choice(["always", "once", "in a caption"])
        self._headings = {}

    def heading(self, thing):
        if thing not in self._headings:
            if self.language == NONSENSE:
                word = "".join(self.chance.choices("bgjkqwxz", k=5)).capitalize()
            else:
                word = self.chance.choice(WORDS[thing][self.language].split("/"))
            self._headings[thing] = word
        return self._headings[thing]

    def number(self, value, decimals):
        if self.saves_as == "xlsx":
            return round(value, decimals)
        return f"{value:.{decimals}f}".replace(".", "," if self.saves_as == ";" else ".")

    def cells(self, thing, value):
        parts = 3 if thing in ANGLES and self.angles == "parts" else 1
        if value is None or isinstance(value, str):
            return [value or ""] * parts
        if thing not in ANGLES:
            return [self.number(value, 4 if thing in ("there", "return") else 3)]
        if self.angles in ("deg", "gon"):
            return [self.number(value / 0.9, 4) if self.angles == "gon" else self.number(value, 5)]
        minutes, seconds = divmod(round(abs(value) * 3600), 60)
        degrees, minutes = divmod(minutes, 60)
        sign = "-" * (value < 0)
        if self.angles == "packed":
            return [self.number(float(f"{sign}{degrees}.{minutes:02}{seconds:02}"), 4)]
        if self.angles == "parts":
            return [f"{sign}{degrees}", str(minutes), str(seconds)]
        marks = "°'\"" if self.angles == "°" else ("-", "-", "")
        return [f"{sign}{degrees}{marks[0]}{minutes:02}{marks[1]}{seconds:02}{marks[2]}"]

    def header(self, things):
        unit = {"deg": "deg", "gon": "gon", "packed": "dms"}.get(self.angles, "")
        upper, lower = [], []
        for thing in things:
            heading = self.heading(thing)
            if thing in ANGLES and self.angles == "parts":
                upper += [heading, "", ""]
                lower += ["°", "'", '"']
                continue
            its_unit = unit if thing in ANGLES else "m" * (thing in ("slope", "distance", "level"))
            upper.append(
                f"{heading} ({its_unit})" if its_unit and self.states_unit == "heading" else heading
            )
            lower.append(its_unit if self.states_unit == "row" else "")
        return [upper, lower] if sum(map(bool, lower)) > 1 else [upper]

    def table(self, rows, added_up=()):
        things = list(dict.fromkeys(thing for row in rows for thing in row))
        has_captions = (
            self.names_station == "in a caption" and "hi" in things and self.language != NONSENSE
        )
        if has_captions:
            things = [thing for thing in things if thing not in ("station", "hi")]
        lines = [] if has_captions else self.header(things)
        for before, row in zip([{}, *rows], rows):
            is_new = row.get("station") != before.get("station")
            if has_captions and is_new:
                said = (
                    f"{self.heading('station')}: {row['station']}",
                    f"{self.heading('hi')}: {row['hi']}",
                )
                lines += [[], ["   ".join(said)], *self.header(things)]
            if self.names_station == "once" and "station" in row and not is_new:
                row = row | {"station": None, "hi": None}
            lines.append([cell for thing in things for cell in self.cells(thing, row.get(thing))])
        if added_up and self.chance.random() < 0.4:
            sums = {thing: sum(round(row.get(thing) or 0, 3) for row in rows) for thing in added_up}
            sums[things[0]] = self.heading("sum")
            lines.append([cell for thing in things for cell in self.cells(thing, sums.get(thing))])
        return lines

    def text(self, lines):
        if self.saves_as != "aligned":
            text = io.StringIO()
            csv.writer(text, delimiter=self.saves_as).writerows(lines)
            return text.getvalue()

        def width(cell):
            return len(cell) + sum(character > "\u2e80" for character in cell)

        rows = [line for line in lines if len(line) > 1]
        widths = [
            max(width(line[n]) for line in rows if n < len(line))
            for n in range(max(map(len, rows)))
        ]
        padded = (
            "".join(cell + " " * (size - width(cell) + 2) for cell, size in zip(line, widths))
            for line in lines
        )
        return "\n".join(line.rstrip() for line in padded)

    def files(self, job):
        book = self.table(job.rows, job.added_up)
        if self.states_unit == "title":
            book[:0] = [
                ["Site 14 - all angles in gon" if self.angles == "gon" else "Site 14 survey"],
                [],
            ]
        sheets = {"book": book}
        if job.control and self.chance.random() < 0.3:
            sheets["book"] = [*self.table(job.control), [], *book]
        elif job.control:
            sheets["control"] = self.table(job.control)
        if self.saves_as == "xlsx":
            return {"job.xlsx": xlsx(sheets)}
        return {f"{name}.txt": self.text(lines) for name, lines in sheets.items()}


def typed_job(survey, language, seed):
    chance = random.Random(f"{survey.__name__} {language} {seed}")  # noqa: S311
    job = survey(chance)
    job.files = Typist(chance, language).files(job)
    return job
