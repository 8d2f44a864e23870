"""Station names in each script, to save in its legacy code page."""

NAMES = {
    "cp950": "台北車站 忠孝復興 淡水 市政府 板橋 西門 南港展覽館 龍山寺 中山 士林 北投 大安 古亭 新店 景美 公館 "
    "東門 松山 左營 美麗島 小港 圓山 劍潭 石牌 頂埔 亞東醫院 府中 江子翠 善導寺 昆陽",
    "gbk": "人民广场 西直门 宋家庄 肖村 小红门 旧宫 亦庄桥 国贸 东单 王府井 徐家汇 静安寺 陆家嘴 世纪大道 莘庄 "
    "中山公园 体育西路 公园前 罗湖 老街 复兴门 建国门 北京南站 海淀黄庄 五道口 望京 虹桥火车站 南京东路 "
    "龙阳路 次渠",
    "cp932": "泉岳寺 品川 東京 新宿 渋谷 みなとみらい 上野 池袋 銀座 浅草 日本橋 大手町 六本木 表参道 中目黒 北千住 "
    "梅田 なんば 天王寺 三田 五反田 押上 横浜 羽田空港 大門 新橋 人形町 蔵前 西馬込 テレコムセンター",
    "cp949": "서울역 강남 잠실 시청 홍대입구 신도림 종로 동대문 왕십리 사당 교대 여의도 명동 이태원 합정 신촌 건대입구 "
    "삼성 선릉 역삼",
    "cp1252": "Châtelet Zürich Genève Étoile Opéra République Südkreuz Straße Nørreport Åmarken Peñagrande São_Bento "
    "Estação Gràcia Töölö Hötorget L’Enfant Anne’s Cité Schönhauser_Allee Höchstädt Côte-Vertu Île Œuvre Ópera",
}
NAMES = {codec: [name.replace("_", " ") for name in names.split()] for codec, names in NAMES.items()}
