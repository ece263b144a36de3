"""The names that users give to fields, observation types and units.

The first word of each entry is ours. The others are English, German, Polish, French, Spanish,
Japanese and Chinese, in order of preference.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from functools import lru_cache

from .spelling import plain_marks

SHAPEFILE_NAME_LENGTH = 10
_IN_BRACKETS = re.compile(r"(?s)(.*\S)\s*[\[(（]([^\[\]()（）]*)[\])）]\s*")
_UNIT_AFTER = re.compile(
    r"(?is)(.*?[^\s,/_])(?: in | en | em |, ?| ?/ ?|_|\s+)"
    r"(m|mm|cm|km|ft|usft|feet|met(?:re|er)s?|deg|gon|mgon|sec|dms|cc|arcsec|grad|м|мм|км)\.?"
)
_FILLERS = frozenset(
    [
        "no",
        "nr",
        "num",
        "number",
        "n°",
        "nº",
        "id",
        "name",
        "reading",
        "rdg",
        "value",
        "measured",
        "observed",
        "obs",
        "coord",
        "coordinate",
        "of",
        "de",
        "du",
        "del",
    ]
)


@lru_cache(maxsize=4096)
def key_of(name: str) -> str:
    """A name without its case, accents, spaces and punctuation.

    >>> key_of(" Höhen-Unterschied ") == key_of("hohenunterschied")
    True
    """
    plain = unicodedata.normalize("NFKD", name.casefold().replace("ł", "l"))
    return re.sub(r"[\s_.:#\-\ufeff\u0300-\u036f]", "", plain)


class Vocabulary:
    """Maps any accepted spelling to our name for it."""

    def __init__(self, entries: Iterable[str]) -> None:
        self.synonyms = {entry.split()[0]: entry.split() for entry in entries}
        self._meanings: dict[str, tuple[str, int]] = {}
        for length in (None, SHAPEFILE_NAME_LENGTH):
            for name, words in self.synonyms.items():
                for rank, word in enumerate(words):
                    self._meanings.setdefault(key_of(word[:length]), (name, rank))

    def meaning(self, word: str) -> str | None:
        """Our own name for a word; None if it is not known."""
        return self._meanings.get(key_of(word), (None, 0))[0]

    def _exactly(self, field: str) -> tuple[str, int] | None:
        stem, word = split_unit(field)
        stem = key_of(stem)
        if not word or unit_of(word):
            return self._meanings.get(stem)
        # "X (North)" is north, and "Distance (slope)" a slope distance.
        keys = [key_of(word) + stem, *[key_of(word)] * (stem in ("x", "y")), stem]
        return next(filter(None, map(self._meanings.get, keys)), None)

    def _loosely(self, field: str) -> tuple[str, int] | None:
        """Without words that add nothing, as in "Point No." or "Hz reading"; or in another
        order.
        """
        words = [key_of(word) for word in re.split(r"[\s_.\-]+", split_unit(field)[0])]
        words = [word for word in words if word and word not in _FILLERS]
        return self._meanings.get("".join(words)) or self._meanings.get("".join(words[::-1]))

    def role_of(self, field: str) -> str | None:
        """Our own name for a field, whatever its unit; None if it is not known."""
        return (self._exactly(field) or self._loosely(field) or (None, 0))[0]

    def match(self, fields: Iterable[str]) -> Mapping[str, list[str]]:
        """For each of our names, the fields that could mean it, the likeliest first."""
        found = {field: self._exactly(field) for field in fields}
        taken = {match[0] for match in found.values() if match}
        for field in [field for field, match in found.items() if not match]:
            if (match := self._loosely(field)) and match[0] not in taken:
                found[field] = match
        ranked = [
            (bool(split_unit(f)[1]), match[1], match[0], f) for f, match in found.items() if match
        ]
        matches: dict[str, list[str]] = {}
        for *_, name, field in sorted(ranked, key=lambda match: match[:2]):
            matches.setdefault(name, []).append(field)
        return matches


def split_unit(field: str) -> tuple[str, str]:
    """A field's name, and the unit or whatever else stands in brackets after it.

    >>> split_unit("Distance [m]"), split_unit("sigma_mm"), split_unit("Отметка, м")
    (('Distance', 'm'), ('sigma', 'mm'), ('Отметка', 'м'))
    """
    found = _IN_BRACKETS.fullmatch(field) or _UNIT_AFTER.fullmatch(field)
    if found:
        return found[1], found[2].strip()
    found = _IN_BRACKETS.match(field)  # “Distance (ft) ground”
    if found and UNIT_WORDS.meaning(found[2]):
        return f"{found[1]} {field[found.end() :]}", found[2].strip()
    return field, ""


def unit_of(text: str) -> str:
    """Our name for the unit that a text consists of, such as “[m]”; empty if it is none."""
    return UNIT_WORDS.meaning(plain_marks(text).strip("()[]（） ")) or ""


def is_a_mark_of_control(text: str) -> bool:
    """Whether a cell may say which coordinates are held."""
    is_a_word = re.fullmatch(
        r"[xyzenh,]{1,5}|fix|fixed|free|new|none|all|held|control", key_of(text)
    )
    return bool(is_a_word or YES.meaning(text) or NO.meaning(text))


def is_field_name(text: str) -> bool:
    """Whether a table of any kind may have a field of this name."""
    vocabularies = POINT_FIELDS, OBSERVATION_FIELDS, INSTRUMENT_FIELDS, CORRELATION_FIELDS
    return len(text) < 80 and any(vocabulary.meaning(text) for vocabulary in vocabularies)


_KINDS: tuple[str, ...] = (
    (
        "distance dist horizontal_distance hd hdist hor_dist horiz_dist horz_dist hz_dist "
        "horizontal_dist horiz_distance hz_distance distance_horizontale distancia_horizontal "
        "distance_to_next afstand distanza distances strecke strecken "
        "horizontalstrecke distanz entfernung odległość odległości długość odległość_pozioma "
        "distancia 距離 水平距離 距离 水平距离 平距 边长 邊長"
    ),
    (
        "direction dir hz horizontal_reading horizontal_direction hz_reading hz_angle ha hcr "
        "horz horiz hor horizontal h_angle horiz_angle horz_angle hor_angle hz_circle h_circle "
        "circle horizontalwinkel hz_winkel lecture lectura directions richtung richtungen "
        "har horizontal_circle lectura_horizontal lecture_horizontale "
        "horizontalrichtung kierunek kierunki dirección "
        "方向 方向観測 水平方向 方向值 水平度盘读数"
    ),
    "angle ang horizontal_angle angle_right turned_angle ar brechungswinkel angle_horizontal "
    "interior_angle included_angle kąt_lewy "
    "ángulo_horizontal angles winkel kąt kąty ángulo 角 角度 水平角 夾角 夹角",
    (
        "azimuth az azi bearing brg wcb whole_circle_bearing grid_azimuth grid_bearing azimuths "
        "bearings azimut "
        "richtungswinkel azymut gisement acimut rumbo 方向角 方位角 坐标方位角"
    ),
    "true_azimuth astronomic_azimuth true_bearing 真方位角",
    (
        "height_difference dh delta_h Δh height_diff hdiff h_diff levelling leveling level "
        "vd vertical_distance elev_diff delta_elev diff_elev level_difference "
        "elevation_difference height_differences höhenunterschied hoehenunterschied "
        "höhendifferenz "
        "nivellement przewyższenie różnica_wysokości niwelacja dénivelée desnivel "
        "高低差 比高 高差 水準 水准"
    ),
    (
        "slope_distance slope slope_dist sdist s_distance slope_distances spatial_distance "
        "slant_distance distance_inclinée distance_oblique distanza_inclinata "
        "schrägstrecke schraegstrecke schrägdistanz raumstrecke odległość_skośna "
        "odległość_przestrzenna distancia_inclinada 斜距離 斜距 斜距离"
    ),
    (
        "zenith zenith_angle zenith_distance zen za z_angle vz v va vertical_angle "
        "vert vertical v_angle vert_angle v_circle vcr ze angle_vertical ángulo_vertical "
        "angle_zénithal ángulo_cenital vertical_reading zeniths zenitwinkel zenitdistanz zenit "
        "vertical_circle lectura_vertical lecture_verticale vertikalwinkel kąt_zenitalny "
        "kąt_pionowy cenital 天頂角 天頂距離 鉛直角 天顶距 天顶角 天頂距"
    ),
)
_KINDS += (
    "geodetic_azimuth azymut_geodezyjny",
    "ellipsoid_distance ellipsoidal_distance geodesic",
    "ellipsoid_chord",
    "sea_level_distance",
)
MEASUREMENTS = tuple(entry.split()[0] for entry in _KINDS)
_ON_A_LINE = (
    "chainage abscissa abszisse abscisse odcięta bieżąca",
    "offset ordinate ordonnée domiar",
)
# What an import of a survey file writes beside the values, so that nothing of its book is lost.
IMPORT_FIELDS = (
    "as_stated", "faces_reduced", "may_join", "height_unit", "file_settings", "staff_back",
    "staff_distance", "stated_east", "stated_north", "stated_orientation",
)  # fmt: skip

TYPES = Vocabulary(
    [
        *_KINDS,
        (
            "vector baseline gnss gps vectors baselines vektor basislinie wektor "
            "基線 基線ベクトル 基线 基线向量"
        ),
        "position gnss_position",
        "height",
        "ellipsoid_height",
        *_ON_A_LINE,
    ]
)

_SIGMA = "sigma sd std stdev stddev sig s"


def _sigmas_of(name: str, *stems: str, others: str = "") -> str:
    words = [f"{prefix}_{stem}" for stem in (name, *stems) for prefix in _SIGMA.split()[:-1]]
    words += [f"{stem}_{suffix}" for stem in (name, *stems) for suffix in _SIGMA.split()[:-1]]
    return " ".join([*words, others])


_FRAME = (
    "frame reference_frame ref_frame",
    "epoch reference_epoch coordinate_epoch",
    "height_kind",
)

COVARIANCE_FIELDS = ("cxx", "cxy", "cxz", "cyy", "cyz", "czz")

POINT_FIELDS = Vocabulary(
    [
        (
            "id point point_id point_name name pt pid pnt station number nr no label punkt "
            "punktnummer punktnr punktname pkt pnr nummer numer nr_punktu nazwa punto nom "
            "点名 点番号 点番 測点 測点名 点号 點名 點號"
        ),
        "east easting e rechtswert rechts ost ostwert wschód este 東 东 东坐标 東坐標 東距",
        "north northing n hochwert hoch nord nordwert północ norte 北 北坐标 北坐標 北距",
        "x x_coord coord_x x座標 x坐标 x坐標",
        "y y_coord coord_y y座標 y坐标 y坐標",
        "longitude lon long lng 経度 经度 經度",
        "latitude lat 緯度 纬度",
        (
            "height h z elevation elev altitude alt level rl höhe hoehe wysokość rzędna cota "
            "reduced_level ortho_height orthometric_height altura 標高 高さ 高程 高度"
        ),
        "fix fixed hold held control known is_fixed fixe fixé fest festpunkt stały stałe fijo 固定 "
        "既知点 已知点 已知點",
        "datum constrained datumspunkt 基准 基準",
        _sigmas_of("east", "e", "easting", others="se"),
        _sigmas_of("north", "n", "northing", others="sn"),
        _sigmas_of("x", others="sx mx"),
        _sigmas_of("y", others="sy my"),
        _sigmas_of(
            "height",
            "h",
            "z",
            others="sh sz mh vrms vsdv v_rms vertical_rms vertical_accuracy vertical_precision "
            "v_precision vt_precision vert_precision v_acc sigma_vertical höhengenauigkeit",
        ),
        _sigmas_of("latitude", "lat"),
        _sigmas_of("longitude", "lon"),
        "sigma_plan hrms hsdv h_rms horizontal_rms horizontal_accuracy horizontal_precision "
        "h_precision hz_precision horiz_precision h_acc sigma_xy sigma_horizontal sigma_position "
        "lagegenauigkeit mp",
        "geoid_height geoid undulation geoid_separation geoid_undulation n_value geoidhöhe "
        "undulacja",
        "deflection_north xi ξ deflection_meridian",
        "deflection_east eta η deflection_prime_vertical",
        "cov_en",
        "cov_eh",
        "cov_nh",
        *COVARIANCE_FIELDS,
        "length_unit",
        "ellipsoid_height ellipsoidal_height h_ell ell_height",
        *_FRAME,
    ]
)

CODE_FIELDS = Vocabulary(
    ["code feature_code description desc descr punktart kod opis código コード"]
)

GEOCENTRIC_FIELDS = Vocabulary(
    [
        " ".join(POINT_FIELDS.synonyms["id"]),
        *(f"{axis} ecef_{axis} {axis}_ecef" for axis in "xyz"),
        *(_sigmas_of(axis, others=f"s{axis}") for axis in "xyz"),
        *COVARIANCE_FIELDS,
    ]
)

OBSERVATION_FIELDS = Vocabulary(
    [
        (
            "type kind obs_type observation_type typ art beobachtungstyp rodzaj tipo "
            "種類 種別 类型 類型"
        ),
        (
            "from station at occ_pt occ sta at_point at_station instrument_station stand standpkt "
            "de depuis da stazione from_id from_point stn start occupied von standpunkt od "
            "occupied_point occupied_station est base "
            "stanowisko desde estación 器械点 測点 始点 起点 测站 測站 起點"
        ),
        (
            "to target sighted sighted_point observed_point target_point fs_point to_station vers "
            "visé cible visado zielpkt fs_pt to_id to_point tgt foresight fs fore end nach "
            "zielpunkt ziel bis do punto_visado point_visé pv shot_to rover "
            "cel hasta 視準点 目標点 終点 前視 终点 目标 照准点 前视 終點 覘點"
        ),
        (
            "back backsight bs bs_pt bs_point back_point ro reference_object anschlusspunkt "
            "back_id rückblick rueckblick anschluss wstecz lewy "
            "後視 後視点 后视 后视点"
        ),
        (
            "value val meas observation obs reading measurement wert messwert wartość pomiar "
            "valeur valor 値 観測値 值 观测值 觀測值"
        ),
        (
            "sigma stdev std stddev std_dev standard_deviation sig std_error precision accuracy "
            "standardabweichung stdabw genauigkeit odchylenie błąd błąd_średni écart_type "
            "標準偏差 标准差 中误差 標準差 中誤差"
        ),
        "sd",
        "unit units einheit jednostka unité unidad 単位 单位 單位",
        "set set_id round arc satz série seria 対回 测回 測回",
        "setup occupation aufstellung",
        "point pt pnt punkt punto 点名 点号",
        "grid_scale",
        "side_shot radiation polarpunkt",
        "forced_centring forced_centering zwangszentrierung",
        "rtk",
        "instrument gerät instrumento",
        "elevation_angle elev_angle inclination altitude_angle angle_of_elevation slope_angle "
        "höhenwinkel neigung kąt_nachylenia 高度角 仰角",
        "back_distance bs_distance bs_dist back_dist backsight_distance",
        "back_direction bs_circle backsight_circle back_circle bs_azimuth backsight_azimuth bs_hz",
        "face lage położenie 正反 盘位",
        (
            "instrument_height hi ih inst_h inst_ht instr_h instr_ht instrument_ht h_inst "
            "h_instrument height_instrument hauteur_instrument hauteur_station altura_instrumento "
            "inst_height instr_height station_height from_dh "
            "instrumentenhöhe instrumentenhoehe kippachshöhe wysokość_instrumentu wys_instrumentu "
            "i base_antenna_height base_antenna from_antenna_height antenna_height_from "
            "器械高 仪器高 仪高 儀器高"
        ),
        (
            "target_height ht th hr rh prism_h target_h tgt_h tgt_ht rod_h pole_ht pole_h refl_h "
            "refl_ht h_prism h_target signal_height hp hv hauteur_prisme hauteur_cible "
            "altura_prisma prismenhöhe rod_height rod_ht rod pole_height pole prism_ht target_ht "
            "reflector_height prism_height to_dh zielhöhe zielhoehe reflektorhöhe tafelhöhe "
            "staff_ht staff_height wys_celu wys_lustra t "
            "antenna_height ant_height ant_ht rover_antenna_height rover_antenna "
            "to_antenna_height antenna_height_to "
            "wysokość_celu wysokość_lustra 目標高 視準高 目标高 棱镜高 觇标高 覘標高"
        ),
        (
            "length len run_length route_length länge laenge weglänge długość_ciągu "
            "路線長 路线长度 测段长度"
        ),
        "use used enabled active include verwenden aktiv użyj 使用",
        "group gruppe grupa groupe grupo グループ 组 分组",
        "x ecef_x",
        "y ecef_y",
        "z ecef_z",
        "latitude lat",
        "longitude lon",
        "ellipsoid_height ellipsoidal_height height h_ell ell_height",
        "orthometric_height ortho_height",
        "sigma_east",
        "sigma_north",
        "sigma_height",
        "cov_en",
        "cov_eh",
        "cov_nh",
        "variance_factor",
        "factor_east",
        "factor_north",
        "factor_height",
        *_FRAME,
        "frame_checked",
        "dx delta_x Δx",
        "dy delta_y Δy",
        "dz delta_z Δz",
        *COVARIANCE_FIELDS,
        *_KINDS,
        *_ON_A_LINE,
        *IMPORT_FIELDS,
        _sigmas_of("distance", "dist", "hd"),
        _sigmas_of("direction", "dir", "hz"),
        _sigmas_of("angle"),
        _sigmas_of("azimuth", "az", "bearing"),
        _sigmas_of("true_azimuth"),
        _sigmas_of("geodetic_azimuth"),
        _sigmas_of("ellipsoid_distance"),
        _sigmas_of("height_difference", "dh"),
        _sigmas_of("slope_distance", "slope", "sd"),
        _sigmas_of("zenith", "zen", "v"),
    ]
)

LEVEL_BOOK_FIELDS = Vocabulary(
    [
        "backsight bs back rückblick rueckblick r rück wstecz arrière lecture_arrière av_arr "
        "atrás vista_atrás lectura_atrás 後視 后视",
        "intermediate is int intermediate_sight inter_sight ifs zwischenblick z seitenblick "
        "lecture_intermédiaire vista_intermedia lectura_intermedia "
        "pośredni intermédiaire intermedia 中間視 间视 中视",
        "foresight fs fore vorblick v vor w_przód wprzód avant lecture_avant adelante "
        "vista_adelante lectura_adelante 前視 前视",
        "back_distance bs_distance bs_dist back_dist dist_bs distance_bs backsight_distance "
        "zielweite_rück",
        "fore_distance fs_distance fs_dist fore_dist dist_fs distance_fs foresight_distance "
        "zielweite_vor",
        "distance dist length zielweite entfernung strecke länge odległość distancia 距離 距离",
        "from von od de desde bs_point back_point",
        "to nach bis do vers hasta fs_point fore_point",
        "point station pt stn sta staff staff_position id name punkt punktnummer pkt nr punto 測点 "
        "点名 测点 点号 remarks remark description",
        "sigma stdev std stddev std_dev",
        "use",
        "group",
        "instrument",
    ]
)

INSTRUMENT_FIELDS = Vocabulary(
    [
        "instrument name id",
        *(
            f"sigma_{name} {name}"
            for name in [
                "distance",
                "ppm",
                "direction",
                "angle",
                "azimuth",
                "zenith",
                "height_difference",
                "height_ppm",
                "levelling",
                "centring",
                "target",
                "vertical",
                "vector",
                "antenna",
            ]
        ),
        "ppm_apart",
        "centres_all",
        "length_unit",
    ]
)

CORRELATION_FIELDS = Vocabulary(
    [
        "row_1",
        "row_2",
        "point_1",
        "point_2",
        "part_1",
        "part_2",
        "correlation corr",
        "covariance cov",
    ]
)

UNIT_WORDS = Vocabulary(
    [
        "m metre metres meter meters metr mètres metros metri metry м метры метрах メートル 米",
        "ft foot feet ift international_foot pies pieds",
        "us-ft usft ftus sft us_survey_foot us_survey_feet survey_feet us_foot us_feet",
        "deg degree degrees dd decimal_degrees ° stopnie 度",
        "gon gons grad grads grade grades g gradian gradians grady gr neugrad centesimal "
        "grados_centesimales gradi_centesimali "
        "centesimales centesimali gradach",
        "dms d.mmss ddd.mmss dd.mmss dd.mmsss ddd.mmsss packed 度分秒 °'\" d°m's\" ddmmss "
        "d-m-s gms ggg.mmss sexagesimal",
        "rad radian radians",
        "″ \" '' sec arcsec arcsecs seconds secs s",
        "mgon",
        "cc",
        "mrad",
        "mm millimetres millimeters мм 毫米",
        "cm см",
        "dm",
        "km kilometres kilometers км 公里 千米",
        "in inch inches",
        "yd",
        "mi mile miles",
        "chains chain links link lks rods perches poles varas vara mils",  # only to be refused
    ]
)

YES = Vocabulary(
    [
        "yes 1 true t y ja j tak oui o si sim да da ano igen evet kyllä wahr vrai verdadero vero "
        "prawda ✓ ✔ ○ はい 是 on"
    ]
)
NO = Vocabulary(
    [
        "no 0 false f n nein nie non não nee nej nei ne ei nem hayır нет falsch faux falso fałsz "
        "いいえ 否 off"
    ]
)

# The roles for which the user can choose a field.
POINT_ROLES = (
    "id",
    "east",
    "north",
    "height",
    "fix",
    "datum",
    "sigma_east",
    "sigma_north",
    "sigma_height",
)
OBSERVATION_ROLES = (
    "type", "from", "to", "back", "value", "sigma", "unit", "set",
    "instrument_height", "target_height", "length", "use", "group",
)  # fmt: skip
