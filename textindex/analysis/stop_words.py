"""Function words of the languages for which Tantivy has no list.

The lists are model-written: articles, pronouns, prepositions, conjunctions, particles and
auxiliaries. They are short on purpose, since nobody can search for a word that is listed, and leave
out words that Jena finds. Each is spelled as the normalizers before the stop filter leave it.
"""

BY_TAG = {
    "ar": "من في الي عن مع او ثم لكن و ف ب ا ان انه انها اذا لا لم لن ما قد هذا هذه ذلك تلك هو "
    "هي انت الذي التي الذين كان كانت يكون تكون كل بعض اي غير بين بعد قبل عند عندما كما "
    "حيث منذ نحو ضمن خلال له لها به بها فيه فيها منه منها عليه عليها ولا وما ومن وفي وان "
    "وهو وهي فان بان ايضا جميع بينما أن أو على أي إلى إذا أنه أنها وأن إن هناك حتى إلا "
    "الى لدى فى وكان أيضا",
    "bg": "а и или но ако че да не нито ли ще би се си съм е сме сте са беше бяха бил била били "
    "било бъде в във с със на от до за по при към без над под пред след през между около "
    "чрез срещу освен аз ти той тя то ние вие те ме ми го му я ни ви им него нея тях този "
    "тази това тези който която което които кой какво как кога когато къде където като "
    "защото докато така тук там само още вече всеки всяка всички всичко може трябва има "
    "няма също дали някой никой както бъдат имат най могат върху един една поне бе такива "
    "сред",
    "ca": "a amb de en per sobre sota entre fins des contra el la els les un una uns unes al "
    "als del dels pel pels i o ni però que què perquè si com quan on qui qual quals no ja "
    "també més molt nosaltres vosaltres em et es ens us li ho hi ne seu seva seus seves "
    "meu meva aquest aquesta aquests aquestes aquell aquella això aquí així és són ha han "
    "he hem està tot tota tots totes cada altre altra altres mateix només dins tal tant "
    "quant eren durant tampoc",
    "cs": "a i ale nebo ani či aby když protože pokud než jak jako však proto také tak jen již "
    "už až ještě v ve na s se z ze k ke o u do od po pro při za před nad pod mezi bez "
    "přes podle já ty on ona ono my vy oni mi ho jej ji nám vám si jeho její jejich své "
    "svých svým ten ta to tento tato tyto tohoto tomto tím tom který která které kteří "
    "kterou co což kdo kde jsem je jsme jste jsou byl byla bylo byli být bude by není má "
    "mít tuto toho může nic jež jakmile jemu nejsou",
    "el": "ο η το οι τα του τησ των τον την και κι ειμαι εισαι ειναι ειμαστε ειστε στο στον στη "
    "στην μα αλλα απο για προσ με σε ωσ παρα αντι κατα μετα θα να δε δεν μη μην επι ενω "
    "εαν αν τοτε που πωσ ποιοσ ποια ποιο αυτοσ αυτη αυτο αυτοι αυτων αυτουσ αυτεσ αυτα "
    "εκεινοσ εκεινη εκεινο οπωσ ομωσ οσο οτι",
    "eo": "la kaj aŭ sed nek ke ĉar se ĉu ne al de da el en je kun per por pri sur ĉe mi vi li "
    "ŝi ĝi ni ili oni si tiu tio kiu kio kiel estas estis estos esti",
    "et": "ja ning ega või aga kuid et kui sest nagu ka ei on oli olen oled olla ole ma mina sa "
    "sina ta tema me meie te teie nad nemad see selle seda need mis kes oma",
    "eu": "eta edo ere ez da dira zen ziren du dute ditu zuen zuten izan bat batzuk hau hori "
    "hura hauek horiek haiek honek horrek ni zu gu zuek bera bere beraiek nor zer zein "
    "non nola noiz hemen hor han arabera baina beste egin dago honetan bezala batek "
    "gainera horri bati",
    "fa": "و در به از كه با براي تا بر را اين ان يا اما ولي اگر چون هم نيز هر همه يك من او ما "
    "شما انها ايشان وي خود است هست نيست بود باشد باشند شد شده شود شوند كرد كرده كند كنند "
    "كنيد كردن دارد دارند بايد مي نمي ها هاي اي تر ترين بي بدون بين روي پس چه ديگر هيچ نه "
    "گردد تمام مقابل مورد داد برابر هنگام اند درباره دهد نخواهد خواهد تحت اش داده فقط "
    "تواند نشده داشته گرفته كس جز زير چنين همين همان طور",
    "ga": "a an na agus is ach nó ná má mar go gur nach ní níor ag ar as chun chuig de den do "
    "don faoi faoin i in ina idir le leis ó ón roimh sa sna san thar trí um mé tú sé sí "
    "muid sibh siad é í iad mo ár seo sin gach aon ba",
    "gl": "o a os as un unha uns unhas de do da dos das en no na nos nas ao aos á ó ós con co "
    "coa cos coas por polo pola polos polas para sobre desde dun dunha nun nunha e ou nin "
    "pero mais que se cando non tamén eu ti el ela eles elas nós vós me te lle lles seu "
    "súa seus súas este esta estes ese esa isto iso aquel aquela é era foi ser está están "
    "hai ten teñen así del pode sexa deste cun",
    "hi": "का के की को में से पर ने और या एवं लेकिन कि यदि तो भी ही न नहीं है हैं था थे थी हो "
    "होता होती होते होना होने हुआ हुई हुए यह वह ये वे इस उस इन उन इसे उसे इसका इसके इसकी "
    "उसके उनका उनके उनकी जो जिस जिसे कोई किसी कुछ सभी एक अपना अपने अपनी आप कर करना करने "
    "करता करते करें किया गया जा रहा रहे सकता सकते लिए लिये साथ द्वारा तक ऐसे दिया वाले मे "
    "उन्हें जब तरह तब किस जहां यहां वहां आदि उसी",
    "hy": "և ու կամ իսկ որ է են եմ ես ենք եք էր էին էի նա նրա նրանք մենք դու դուք այս այդ այն "
    "որը որոնք որպես մի համար հետ մեջ վրա ըստ նաև պիտի իր այլ ում հետո",
    "id": "dan atau tetapi tapi namun serta maupun jika kalau karena sebab agar supaya bahwa "
    "sehingga ketika saat yang di ke dari pada kepada dalam bagi dengan oleh tentang "
    "terhadap antara tanpa sebagai seperti ini itu tersebut saya aku kamu anda ia dia "
    "kami kita mereka adalah ialah merupakan ada akan telah sudah sedang belum masih "
    "dapat bisa harus boleh tidak tak bukan juga pun hanya saja lebih sangat para sebuah "
    "suatu setiap semua apa siapa mana sama lain seorang sesuatu sendiri apakah seseorang "
    "ataupun melalui bila bagaimana maka seharusnya lainnya sampai lagi segala daripada",
    "lt": "ir ar arba bei bet o tačiau kad jei nes kaip kai ne į iš su be per prie po nuo iki "
    "apie dėl už ant aš tu jis ji mes jūs jie jos jo jų tai tas ta šis ši kuris kuri yra "
    "buvo būti",
    "lv": "un vai bet jo ka ja lai kā nekā arī ne nē tikai pat gan ar uz no par pie pēc pirms "
    "pa līdz bez starp caur pret pār virs zem aiz ap kopš dēļ ir bija būs būt tiek tika "
    "tikt var tā kaut tāpēc kamēr nevis",
    "ne": "र वा तर पनि नै त को का की मा ले लाई बाट छ छन् हो थियो यो त्यो यी ती म हामी तिमी उनी एक",
    "pl": "i a oraz lub albo ale lecz ani czy że aby żeby bo gdy jeśli jak nie w we na z ze do "
    "od o po za przez przy dla bez pod nad przed u ja ty on ona ono my wy oni się jego "
    "jej ich ten ta to te tego tej tym który która które jest są był była było być",
    "ro": "și şi sau ori dar iar nici că să dacă deci deși când cum unde nu în la de din pe cu "
    "pentru prin spre sub după fără până între către un unei cel al ai ale eu tu el ea "
    "noi voi ei ele se îi îl le lui lor său sa sale acest această acesta aceasta aceste "
    "acești acel acea care ce cine orice fiecare tot toate este sunt fi fie am are "
    "au ar poate pot nimeni ca împotriva cât unor dintr unele asupra deoarece aceea vreun "
    "vreo prea",
    "sr": "и а али или да не ни ако јер као у на са с од до за из по о је су био била било бити "
    "се i a ali ili da ne ni ako jer kao u na sa s od do za iz po o je su bio bila bilo "
    "biti se",
    "st": "le ka ho ya ea wa oa ba sa tsa la a e o ke re di li se ha empa kapa hore mme",
    "ta": "ஒரு மற்றும் அல்லது ஆனால் இந்த அந்த இது அது என்று என என்ற நான் நாம் நீ அவர் அவர்கள் உள்ள",
    "th": "และ หรือ แต่ ที่ ซึ่ง ของ ใน กับ จาก โดย เพื่อ ต่อ ว่า ก็ จะ จึง นี้ นั้น เป็น คือ ไม่ ให้ มี ถ้า หาก เมื่อ ต้อง แล้ว ยัง",
    "tr": "ve veya ya ile ama ancak çünkü eğer ki de da mı mu mü ise için gibi kadar göre diye "
    "bir bu şu o bunu bunun buna bunlar onu onun ona onlar ben sen biz siz kendi her hiç "
    "hiçbir herhangi tüm bazı çok daha en ne hangi nasıl değil olan olarak olduğu "
    "olduğunu olur olsun hem tarafından üzere kimse kendisi kendisine olmak diğer bundan "
    "sadece nerede bunların böyle",
    "yi": "דער די דאָס דעם אַ אַן און אָדער אָבער אין פֿון מיט צו אױף פֿאַר איך דו ער זי עס מיר "
    "איר זײ איז ניט",
}
